#!/usr/bin/env bash
# Opens the real window, drags the pass band, exports the filter and checks the export.
# Usage: xvfb-run -s '-screen 0 1280x720x24' scripts/check_window.sh PATH/TO/filterplane
set -euo pipefail
program=$1
FILTERPLANE_HOME=$(mktemp -d)
export FILTERPLANE_HOME
filter=$FILTERPLANE_HOME/dragged.json

"$program" &
workbench=$!
trap 'kill "$workbench"; wait "$workbench" || true; rm -rf "$FILTERPLANE_HOME"' EXIT

window=$(timeout 60 xdotool search --sync --name 'low-pass - filterplane')
xdotool windowmove "$window" 0 0 windowfocus --sync "$window" sleep 3
# Drag the handle on the right of the pass band from 0.4 of Nyquist to about 0.25.
xdotool mousemove 674 340 sleep 0.5 mousedown 1 sleep 0.3 mousemove 660 340 sleep 0.3 mousemove 640 340 sleep 0.5 mouseup 1 sleep 4
xdotool key ctrl+e sleep 1 key ctrl+a type "$filter"
xdotool sleep 1 key Return
for _ in $(seq 60); do [ -f "$filter" ] || sleep 0.5; done

"$program" check "$filter"
grep -E '"radii": \[0\.2[0-9]*, 0\.4\]' "$filter"
echo "the real window followed a drag and exported its filter"
