// What the page uses of the JSON in the event stream.

interface Daemon {
  simulated: boolean;
  trouble: string;
  reads_ndef: boolean;
  reads_applications: boolean;
}

interface Reader {
  name: string;
  id: string;
  driver: string;
  state: string;
  trouble: string;
  limitations: string[] | null;
}

interface NDEFRecord {
  kind: string;
  type: string;
  size: number;
  uri?: string;
  text?: string;
  language?: string;
  titles?: { text: string; language?: string }[];
  package?: string;
  ssid?: string;
  security?: string;
  device_name?: string;
  withheld?: boolean;
}

interface Card {
  reader: string;
  uid: string;
  uid_kind: string;
  manufacturer: string;
  product: string;
  chip_maker?: string;
  operating_system?: string;
  part_number?: string;
  memory?: number;
  confidence: string;
  candidates: string[] | null;
  originality: string;
  complete: boolean;
  reasons: string[] | null;
  warnings: string[] | null;
  ndef?: string;
  ndef_problem?: string;
  records?: NDEFRecord[];
  applications?: { id: string; name: string }[];
  applications_problem?: string;
}

type CardEvent = Card & { event: "arrived" | "removed"; time: string; initial?: boolean };

type WatchEvent =
  | CardEvent
  | { event: "reader-added" | "reader-changed" | "reader-removed"; status: Reader }
  | { event: "daemon"; daemon: Daemon }
  | { event: "interrupted"; error: string }
  | { event: "resumed" };

interface FormattedUID {
  format: string;
  value: string;
  used_by: string;
  lossy: boolean;
}

interface Description {
  confidence: string;
  originality: string;
  uid_kind: string;
  facts?: { label: string; value: string }[];
  formats?: FormattedUID[];
  csv_header: string;
  csv_row: string;
}

// The page's own types.

type Tone = "good" | "caution" | "bad" | "neutral";

interface Tap {
  arrival: CardEvent;
  description: Description;
  /** Is the same for an arrival, its removal, and its repetition after an outage. */
  key: string;
  present: boolean;
}

/** What the page says while it waits for a card, or cannot get one. */
interface Advice {
  title: string;
  hint: string;
  command?: string;
}

interface StreamListener {
  lost(cause: string): void;
  tokenRefused(): void;
  /** The description is that of the latest arrival. */
  event(event: WatchEvent, description: Description): void;
}
