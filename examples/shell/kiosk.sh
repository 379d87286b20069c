#!/bin/sh
# Prints the UID of each DESFire card that carries NXP's signature.
nfcidentctl watch --json | jq --unbuffered -r 'select(.event == "arrived" and .family == "desfire" and .originality == "valid").uid'
