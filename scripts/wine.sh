#!/usr/bin/env bash
# Run Windows CPython under Wine, with this checkout installed: scripts/wine.sh SCRIPT.py [ARGUMENT]...
# It needs wine (64-bit), micromamba and GNU ld on the PATH. The interpreter and its libraries are kept in .venv/windows.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
home=$checkout/.venv/windows
python=$home/python

for program in wine micromamba ld; do
  command -v "$program" >/dev/null || { echo "$program is not on the PATH. Install it." >&2; exit 1; }
done

if [ ! -e "$python/python.exe" ]; then
  micromamba create --quiet --yes --prefix "$python" --platform win-64 --channel conda-forge python=3.12
  # Wine's WMI crashes this module. Without it, the platform module asks the system directly.
  rm -f "$python/DLLs/_wmi.pyd"
fi
# Wine 8 lacks this library of Windows 10, without which python-calamine does not load. It needs only random bytes.
printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' > "$home/bcryptprimitives.def"
ld -m i386pep --shared --entry 0 -o "$python/bcryptprimitives.dll" "$home/bcryptprimitives.def"
install() {
  "$checkout/.venv/bin/uv" pip install --quiet --python "$checkout/.venv/bin/python" \
    --python-platform windows --python-version 3.12 --target "$python/Lib/site-packages" "$@"
}
install --requirement "$checkout/requirements/dev.txt"
# Built from a copy, since setuptools would keep deleted modules in the checkout's build folder.
rm -rf "$home/source" && mkdir "$home/source"
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
  tar -C "$checkout" --null --files-from - --ignore-failed-read -c | tar -C "$home/source" -x
install --no-deps --reinstall-package lossbook "$home/source"

export WINEPREFIX=$home/prefix WINEDEBUG=-all
# NumPy needs Microsoft's own C runtime, which comes with the interpreter. Mono and Gecko are not needed.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
export WINEPATH="Z:$python;Z:$python/Library/bin"
unset PYTHONDONTWRITEBYTECODE PYTHONPATH
# Python cannot start under Wine unless its standard streams are pipes or a console.
true | wine "$python/python.exe" "$@" 2>&1 | cat
