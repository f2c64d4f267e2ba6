#!/usr/bin/env bash
# Starts each target's corpus with valid inputs, which random bytes would hardly reach.
set -euo pipefail
cd "$(dirname "$0")"
mkdir -p corpus/{batch,date,input,message,pattern,timestamp,uuid}
ucri2() { cargo run --quiet --manifest-path ../Cargo.toml -- "$@"; }

index=0
for type in $(ucri2 list); do
  ucri2 example "$type" >"corpus/input/$index"
  { printf '%b' "\\x$(printf %02x "$index")"; cat "corpus/input/$index"; } >"corpus/message/$index"
  index=$((index + 1))
done
head -n 1 ../tests/stored/0.1.0.jsonl >corpus/batch/item
printf '{"messages":[%s],"maxMessages":1}' "$(cat corpus/batch/item)" >corpus/batch/response
printf '[%s,\r\n{"a":"]"}]' "$(cat corpus/batch/item)" >corpus/input/array
gzip <corpus/input/array >corpus/input/gzip
printf '[main] {"a":1} sende %s\n\x84Ro\xdf\x93' "$(cat corpus/batch/item)" >corpus/input/log
printf 2024-02-29 >corpus/date/seed
printf 2017-01-01T00:59:60.5+01:00 >corpus/timestamp/seed
printf urn:uuid:7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10 >corpus/uuid/seed
printf '%s\n%s' '^(?<a>[\d-]\b|\u{e4}){1,2}\p{L}?$' 4ä >corpus/pattern/seed
item=$(cat corpus/batch/item)
printf '{\n "entries": [\n  {"body":\n   %s}\n ]\n}' "$item" >corpus/input/nested
printf 'time,body\n1,"%s"\n' "${item//\"/\"\"}" >corpus/input/csv
escaped=${item//\\/\\\\}
printf 'level=info body="%s"\n' "${escaped//\"/\\\"}" >corpus/input/quoted
