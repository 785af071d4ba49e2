#!/usr/bin/env bash
# Builds the mining core for another architecture (aarch64 or x86_64), and runs check.cpp on it
# under qemu-user. On Debian: apt-get install qemu-user g++-aarch64-linux-gnu
set -euo pipefail
cd "$(dirname "$0")/../.."
arch=${1:?give an architecture}
out=build/cross-$arch
mkdir -p "$out"

for source in tests/cross/check.cpp cpp/*.cpp cpp/{kernels,rows,mine,rules}/*.cpp; do
  flags=
  if [ "$arch" = x86_64 ]; then
    case $source in
      */avx2.cpp) flags="-mavx2 -mbmi -mpopcnt" ;;
      */avx512*.cpp) flags="-mbmi -mpopcnt -mavx512bw -mavx512vpopcntdq" ;;
    esac
  fi
  echo "$source" $flags -o "$out/${source//\//_}.o"
done | xargs -P "$(nproc)" -L 1 "$arch-linux-gnu-g++" -std=c++20 -O2 -Wall -Wextra -Werror -Icpp -c

"$arch-linux-gnu-g++" -static -pthread "$out"/*.o -o "$out/check"
"qemu-$arch" -cpu max "$out/check"
