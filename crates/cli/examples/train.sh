#!/bin/sh
# Trains angles on a small problem, and writes the circuit of a large one at those angles.
set -eu

forrelation generate regular 100 --weights one > small.txt
forrelation generate regular 1000 --weights one > large.txt

trained=$(forrelation optimize small.txt --problem maxcut --level 2)
gamma=$(echo "$trained" | sed -n 's/^gamma *//p')
beta=$(echo "$trained" | sed -n 's/^beta *//p')

forrelation energy large.txt --problem maxcut --gamma "$gamma" --beta "$beta"
forrelation export large.txt --problem maxcut --gamma "$gamma" --beta "$beta" > circuit.qasm
