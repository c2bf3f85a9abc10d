#!/usr/bin/env bash
# How written/ was made: `write.sh PATH` with the command as built at the release, commit 0a79756.
# Never run it with a later build.
set -euo pipefail
tesseral=$(realpath "$1")
cd "$(dirname "$0")/written"
run() { "$tesseral" "$@" >/dev/null; }

run expand ../given/shapes.toml --radius 5mm --degree 3 --convention cartesian+condon-shortley --output expanded.toml
run shim expanded.toml --tray ../given/slider.toml --whole-magnet shapes.toml
run plan --radius 5mm --degree 3 --scheme gauss-legendre --length-unit mm --output points.csv
run field shapes.toml --points points.csv --output field.csv
run field shapes.toml --points points.csv --output field.npy
run fit field.csv --column bz --degree 2 --convention schmidt --output fitted.toml --residuals residuals.csv
run design ../given/aubert-cubes.toml --output designed.toml --parts parts.csv
run calibrate ../given/scans.csv --size 12mm --output blocks.csv --save-fixture fixture.toml
run sort ../given/ring.toml --blocks blocks.csv --radius 3mm --effort 0.05 --output sorted.toml --sheet sheet.csv
run permeability ../given/ring.toml --radius 3mm --output cells.toml --sheet working-points.csv
run forces ../given/ring.toml --output loads.csv
run shim field.csv --column bz --tray ../given/slots.toml --max-pieces 3 --moves 1000 \
  --output shims.toml --list shims.csv --predicted predicted.csv

# The field that the release finds in each magnet file.
for file in {shapes,designed,cells,shims}.toml ../given/{shapes,cube-layout}.toml; do
  "$tesseral" field "$file" --at 1mm,2mm,3mm --output probe.csv >/dev/null
  echo "$file,$(tail -n 1 probe.csv)"
done >probes.csv
rm probe.csv
