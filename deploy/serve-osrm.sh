#!/bin/sh
# serve-osrm OSRM_HOME MAP.osm.pbf FOLDER ADDRESS PORT
# Prepares the map for OSRM_PROFILE, unless FOLDER has it already, and serves it.
set -eu
home=$1 map=$2 folder=$3/prepared profile=${OSRM_PROFILE:-car}

if [ ! -f "$map" ] || [ ! -s "$map" ]; then
  echo "set OSRM_MAP in .env to the path of an .osm.pbf file" >&2
  exit 2
fi
state="$profile $(cksum <"$map") $("$home/bin/osrm-routed" --version)"
if [ "$(cat "$folder/state" 2>/dev/null)" != "$state" ]; then
  rm -rf "$folder"
  mkdir "$folder"
  ln -s "$map" "$folder/map.osm.pbf"
  "$home/bin/osrm-extract" --profile "$home/share/profiles/$profile.lua" "$folder/map.osm.pbf"
  "$home/bin/osrm-contract" "$folder/map.osrm"
  echo "$state" >"$folder/state"
fi
# Its usual log would hold every customer's coordinates.
exec "$home/bin/osrm-routed" --ip "$4" --port "$5" --max-table-size 250 --verbosity WARNING \
  "$folder/map.osrm"
