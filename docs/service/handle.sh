#!/bin/sh
# A handler for `ucri2 receive --commit --follow --state state --exec ./handle.sh`.
# It stores each item first, answers only what it has stored, and puts all else before a person.
# Any failure ends it with a status other than 0, and so the item comes again.
set -eu
umask 027

# A stored file may be taken away at once, so the item is never read back from it.
item=$(cat)

# The digest is the same in every attempt, so another attempt makes no other file.
name="$UCRI2_DIGEST.json"
# This file exists from when the dispatch system has a request until its acceptance has left.
handed_over="answering/$UCRI2_DIGEST"

# A failure leaves no draft behind, and the next attempt removes one that a kill has left.
draft=
trap 'rm -f "$draft"' EXIT
if [ "$UCRI2_ATTEMPT" -gt 1 ]; then
  rm -f ./*/".$UCRI2_DIGEST".*.part ./*/*/".$UCRI2_DIGEST".*.part
fi

# Puts the item into the file $1, which appears whole and outlasts a power failure.
store() {
  folder=$(dirname "$1")
  draft="$folder/.$UCRI2_DIGEST.$$.part"
  mkdir -p "$folder"
  printf '%s\n' "$item" >"$draft"
  sync "$draft"
  mv "$draft" "$1"
  sync "$folder" .
}

# Sends what `ucri2 reply` prints. In a plain pipe, a failure of `reply` would go unnoticed.
answer() {
  requests=$(printf '%s\n' "$item" | ucri2 reply "$@")
  printf '%s\n' "$requests" | ucri2 send >/dev/null
}

if [ "$UCRI2_ATTEMPT" -gt 5 ]; then
  if [ -e "$handed_over" ] || [ -e "requests/$name" ]; then
    store "for-a-person/unanswered-$name"
  else
    store "for-a-person/failed-$UCRI2_KIND-$name"
  fi
  exit
fi

case $UCRI2_KIND in
request)
  if [ ! -e "$handed_over" ]; then
    mkdir -p answering
    # Hand it to your dispatch system here, with the digest as a unique key.
    store "requests/$name"
    # A missing note must not keep the acceptance from leaving.
    touch "$handed_over" || true
  fi
  if [ "$UCRI2_LATE" = 1 ]; then
    store "for-a-person/late-$name"
  fi
  answer accept
  rm -f "$handed_over"
  ;;
query)
  catalogue="catalogues/${UCRI2_TYPE%%/*}.json"
  if [ -f "$catalogue" ]; then
    store "queries/$name"
    answer respond --with "$catalogue"
  else
    store "for-a-person/query-$name"
  fi
  ;;
delivered)
  # These are many, and must not bury the rest.
  store "for-a-person/delivered/$name"
  ;;
*)
  store "for-a-person/$UCRI2_KIND-$name"
  ;;
esac
