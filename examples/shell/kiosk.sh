#!/bin/bash
# Admits the cards whose UIDs are on a list, such as ../allowed.txt. A UID can be
# copied, so a door that guards anything of value must also authenticate the card
# with keys of its own.
set -euo pipefail # without pipefail, jq's success would hide a missing daemon

list=$(cat "${1:?usage: kiosk.sh LIST}")
nfcidentctl watch --new --json | jq --unbuffered -r --arg list "$list" '
	($list | ascii_upcase | gsub("#.*|[: \t\r\uFEFF]"; "") | split("\n") - [""]) as $allowed
	| select(.event == "arrived")
	| if .uid_kind != "random" and (.uid | IN($allowed[])) then "admitted" else "refused" end
		+ " \(.uid): \(.product)"'
