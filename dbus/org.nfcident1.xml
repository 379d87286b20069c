<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.nfcident1.Manager:
    @short_description: The daemon

    At /org/nfcident1, beside org.freedesktop.DBus.ObjectManager, which lists
    and announces the readers and cards.
  -->
  <interface name="org.nfcident1.Manager">
    <!--
      Claim:

      Keeps the radio on until the caller releases it or leaves the bus. A
      connection holds one claim however often it calls. Without OnDemand the
      call succeeds and does nothing. Claim again when the name gets a new owner.

      Errors: org.freedesktop.DBus.Error.LimitsExceeded beyond 256 clients.
    -->
    <method name="Claim"/>

    <!--
      Release:

      Ends the caller's claim, if it holds one.
    -->
    <method name="Release"/>

    <!--
      Lend:
      @reader: A reader's Name or Id, or empty if there is only one.
      @name: Its Name.
      @id: Its Id.

      Leaves a reader to the caller, until that gives it back or leaves the bus.
      The call returns once the daemon has let go of the reader. Call again when
      the name gets a new owner, and within 5 s if the bus has restarted. A daemon
      that starts waits up to 5 s for the calls of those who own or queue for the
      name org.nfcident1.Borrowers.

      Errors: org.freedesktop.DBus.Error.InvalidArgs for an unknown reader;
      org.nfcident1.Error.AlreadyLent; org.freedesktop.DBus.Error.Failed if the
      reader cannot be switched off; org.freedesktop.DBus.Error.LimitsExceeded.
    -->
    <method name="Lend">
      <arg name="reader" type="s" direction="in"/>
      <arg name="name" type="s" direction="out"/>
      <arg name="id" type="s" direction="out"/>
    </method>

    <!--
      GiveBack:

      Ends the caller's loans, if it holds any.
    -->
    <method name="GiveBack"/>

    <!--
      TakeRecordings:
      @taps: The first 16 taps since the caller's last call, each as JSON.

      For bug reports. From the first call until the caller leaves the bus, the
      daemon records the frames and times of each tap for it. A recording is ready
      by the time that its card is signalled. It holds the card's UID, but no raw
      bytes of what the card stores.

      Errors: org.freedesktop.DBus.Error.LimitsExceeded beyond 256 clients.
    -->
    <method name="TakeRecordings">
      <arg name="taps" type="as" direction="out"/>
    </method>

    <!--
      FormatUid:
      @uid: A card's Uid. The card need not be present.
      @format: A name that "nfcidentctl uid" lists, such as "dec10".
      @text: The UID as that format writes it.

      Errors: org.freedesktop.DBus.Error.InvalidArgs for an unknown format;
      org.nfcident1.Error.NotApplicable if the format cannot write this UID.
    -->
    <method name="FormatUid">
      <arg name="uid" type="ay" direction="in">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
      <arg name="format" type="s" direction="in"/>
      <arg name="text" type="s" direction="out"/>
    </method>

    <!-- Version: The daemon's version. -->
    <property name="Version" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Probe: What the daemon may send to cards: "full", "strict" or "none". -->
    <property name="Probe" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- ReadsNdef: Whether the NDEF message of each card is read. -->
    <property name="ReadsNdef" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- ReadsApplications: Whether each card is asked for its applications. -->
    <property name="ReadsApplications" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- OnDemand: Whether the radio is on only while a client holds a claim. -->
    <property name="OnDemand" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Simulated: Whether the readers and cards are simulated. -->
    <property name="Simulated" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Trouble: Why readers cannot be found, and what to do. Empty if all is well. -->
    <property name="Trouble" type="s" access="read"/>
  </interface>

  <!--
    org.nfcident1.Reader:
    @short_description: An NFC reader

    At /org/nfcident1/nfcN. A reader's cards are removed before it is.
  -->
  <interface name="org.nfcident1.Reader">
    <!-- Name: The kernel's name, such as "nfc0". It may change at a replug. -->
    <property name="Name" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Id: A name that follows the port across replugs and reboots. -->
    <property name="Id" type="s" access="read"/>

    <!-- Driver: "pcsc", "pn532", the kernel driver, or "unknown" if the kernel does not say. -->
    <property name="Driver" type="s" access="read"/>

    <!-- Protocols: The card protocols that the reader offers. -->
    <property name="Protocols" type="as" access="read"/>

    <!--
      State:

      "starting", "polling", "idle" (no claim), "blocked" (rfkill), "suspended",
      "busy" (another program has it), "lent" (by Lend), "failed" or "ignored".
      Cards are read in "polling"; treat an unknown state as one in which they are not.
    -->
    <property name="State" type="s" access="read"/>

    <!-- Trouble: Why cards cannot be read, or not fully, and what to do. Empty if all is well. -->
    <property name="Trouble" type="s" access="read"/>

    <!-- Limitations: What this reader cannot learn about cards, and why. -->
    <property name="Limitations" type="as" access="read"/>

    <!-- Arrivals: Cards seen since the reader appeared. -->
    <property name="Arrivals" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Incomplete: Arrivals whose probing was cut short. -->
    <property name="Incomplete" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Failures: Failures of the reader itself. -->
    <property name="Failures" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>

  <!--
    org.nfcident1.Card:
    @short_description: One presentation of a card

    At /org/nfcident1/nfcN/cardM, from InterfacesAdded, which holds the whole
    answer, until InterfacesRemoved. The properties never change, and a running
    daemon never uses an M twice.
  -->
  <interface name="org.nfcident1.Card">
    <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>

    <!-- Reader: The Name of the reader that the card lies on. -->
    <property name="Reader" type="s" access="read"/>

    <!--
      Initial:

      True if the card already lay on the reader when that began to look for
      cards, as after a restart of the daemon or the end of a loan. It is no tap.
    -->
    <property name="Initial" type="b" access="read"/>

    <!-- Uid: The whole identifier, E0 first for ISO 15693. Empty if the reader gives none. -->
    <property name="Uid" type="ay" access="read">
      <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
    </property>

    <!-- UidHex: Uid in upper-case hex. -->
    <property name="UidHex" type="s" access="read"/>

    <!--
      UidKind:

      "unique", "reusable", "non-unique", "random", "unstable", "nonconforming"
      or "none". Do not enrol a card of an unknown kind.
    -->
    <property name="UidKind" type="s" access="read"/>

    <!-- Technology: "A", "B", "F" (FeliCa) or "V" (ISO 15693). More may come. -->
    <property name="Technology" type="s" access="read"/>

    <!-- Manufacturer: The chip's maker. Empty if unknown. -->
    <property name="Manufacturer" type="s" access="read"/>

    <!-- Product: A name for people, such as "MIFARE DESFire EV3 4K". -->
    <property name="Product" type="s" access="read"/>

    <!-- ProductId: A stable name for programs, such as "desfire-ev3-4k". -->
    <property name="ProductId" type="s" access="read"/>

    <!-- Family: The stable name of the product's group, such as "desfire". -->
    <property name="Family" type="s" access="read"/>

    <!--
      Confidence:

      "exact": the chip named itself. "probable": the best reading of other
      evidence. "generic": only the protocol is known. Treat an unknown value as
      "generic".
    -->
    <property name="Confidence" type="s" access="read"/>

    <!-- Candidates: The names of all products that fit, likeliest first. -->
    <property name="Candidates" type="as" access="read"/>

    <!--
      Originality:

      The verdict on the maker's signature of the UID: "valid", "invalid",
      "absent" (the product has none) or "unchecked". Treat an unknown value as
      "unchecked". A signature can be copied along with its UID.
    -->
    <property name="Originality" type="s" access="read"/>

    <!-- Complete: False if probing was cut short. -->
    <property name="Complete" type="b" access="read"/>

    <!-- Reasons: The steps that led to this answer, as sentences. -->
    <property name="Reasons" type="as" access="read"/>

    <!-- Warnings: Sentences on a random UID, signs of a clone, and the like. -->
    <property name="Warnings" type="as" access="read"/>

    <!--
      Details:

      The raw evidence and what was decoded from it, under the keys of the
      card's JSON, such as "atqa" and "sak". Values are ay, s, as, u, b or
      aa{sv}. What is unknown, zero or false is left out. Ignore unknown keys.

      "candidate_ids" (as) holds the ProductId of each of the Candidates.

      With ReadsNdef there is "ndef" (s): "read", "empty", "none", "protected",
      "partial", "malformed", "withheld" or "unreachable". Treat an unknown value
      as "unreachable". "records" (aa{sv}) holds the decoded records, each with a
      "kind" (s), a "type" (s), a "size" (u) and what that kind has. "uri" (s) and
      "text" (s) are the first of each. Anyone can have written them.

      With ReadsApplications, "applications" (aa{sv}) holds a stable "id" (s) and
      a "name" (s) for each that was found, and "chip_maker" (s) and
      "operating_system" (s) are given where a smart card tells them.

      "ndef_problem" (s) and "applications_problem" (s) say how far reading got,
      if it did not finish.
    -->
    <property name="Details" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
  </interface>

  <!--
    org.nfcident1.Simulator:
    @short_description: Simulated cards, for work without a reader

    At /org/nfcident1, only while the Manager's Simulated is true.
  -->
  <interface name="org.nfcident1.Simulator">
    <!--
      Tap:
      @reader: A reader's Name, or empty for the first.
      @card: A ProductId, or the JSON of one card or recorded tap, of at most 64 KiB.
      @add: Whether the cards already there stay.

      Lays a card on a reader, where it rests until it is removed or replaced.

      Errors: org.freedesktop.DBus.Error.InvalidArgs for an unknown reader or a
      card that cannot be simulated.
    -->
    <method name="Tap">
      <arg name="reader" type="s" direction="in"/>
      <arg name="card" type="s" direction="in"/>
      <arg name="add" type="b" direction="in"/>
    </method>

    <!--
      Remove:
      @reader: A reader's Name, or empty for the first.
      @uid: A card's UidHex, or empty for all cards.

      Takes cards off a reader.

      Errors: org.freedesktop.DBus.Error.InvalidArgs for an unknown reader or card.
    -->
    <method name="Remove">
      <arg name="reader" type="s" direction="in"/>
      <arg name="uid" type="s" direction="in"/>
    </method>

    <!--
      SetPlugged:
      @reader: A reader's Name, or empty for the first.
      @plugged: Whether it is to be there.

      Plugs a reader in, or pulls its plug. Its cards stay on it.

      Errors: org.freedesktop.DBus.Error.InvalidArgs for an unknown reader.
    -->
    <method name="SetPlugged">
      <arg name="reader" type="s" direction="in"/>
      <arg name="plugged" type="b" direction="in"/>
    </method>
  </interface>
</node>
