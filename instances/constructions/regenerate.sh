#!/bin/sh
# Writes the files of this folder: sh instances/constructions/regenerate.sh
set -e
cd "$(dirname "$0")"

msp-opt generate theorem-1 --x 4 --distribution -o theorem-1.json
msp-opt generate theorem-2 --x 32 --distribution -o theorem-2.json
msp-opt generate theorem-2 --k 3 --x 8 --distribution -o theorem-2-k3.json
msp-opt generate theorem-2 --k 3 --x 8 --as-printed --distribution -o theorem-2-k3-as-printed.json
msp-opt generate theorem-3 --x 64 --m-c 16 --distribution -o theorem-3.json
msp-opt generate theorem-3 --k 3 --x 8 --m-c 16 --distribution -o theorem-3-k3.json
msp-opt generate theorem-3 --k 3 --x 8 --m-c 16 --as-printed --distribution -o theorem-3-k3-as-printed.json
msp-opt generate theorem-4 --x 36 -o theorem-4.json
msp-opt generate cruel --k 3 --n 40 --algorithm ums -o cruel.json
