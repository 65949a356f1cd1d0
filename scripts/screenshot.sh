#!/usr/bin/env bash
# Photographs a flowgraph in the real Companion, on a virtual screen.
# usage: scripts/screenshot.sh FLOWGRAPH.grc OUT.png [WIDTHxHEIGHT]
# Debian packages: xvfb xauth xdotool imagemagick
set -euo pipefail
root=$(dirname "$(readlink -f "$0")")/..
size=${3:-1400x900}

if [[ -z ${ON_VIRTUAL_SCREEN:-} ]]; then
    "$root/run" python -c ''
    ON_VIRTUAL_SCREEN=1 exec xvfb-run -a -s "-screen 0 ${size}x24" "$0" "$@"
fi

home=$(mktemp -d)
mkdir "$home/.gnuradio"
cat >"$home/.gnuradio/grc.conf" <<EOF
[main]
main_window_width = ${size%x*}
main_window_height = ${size#*x}
blocks_window_visible = False
console_window_visible = False
variable_editor_visable = False
EOF
HOME=$home NO_AT_BRIDGE=1 "$root/run" python -m gnuradio.grc "$1" &
trap 'kill $!; rm -rf "$home"' EXIT

timeout 120 xdotool search --sync --onlyvisible --name "$(basename "$1")" >/dev/null
xdotool mousemove "${size%x*}" "${size#*x}"
sleep 4 # nothing tells when the canvas has been drawn
# The canvas alone: without menus and scroll bars, and no larger than the flowgraph.
import -window root png:- |
    convert - -chop 0x70 -gravity southeast -chop 20x20 -trim -bordercolor white -border 8 -strip "$2"
