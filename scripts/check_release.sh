#!/bin/sh
# Install the package as a user would, outside the checkout and with the newest numpy, scipy and shapely.
# Adjust the example from git and from the wheel, then run the engine's tests against the wheel.
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

/usr/bin/python3 -m venv venv
pip="venv/bin/python -m pip --quiet --disable-pip-version-check"

adjust_example() {
    venv/bin/netadjust adjust "$root"/examples/insertion/points.csv "$root"/examples/insertion/observations.csv \
        --report "$1.html" >/dev/null
    grep -q 7561653.69 "$1.html"
    echo "Installed from $1: the example is adjusted, with a report."
}

if [ -e "$root/.git" ]; then
    $pip install "git+file://$root"
    adjust_example git
    $pip uninstall --yes netadjust
fi

# Built from a copy, because setuptools would add whatever an earlier build left in build/.
mkdir source
(cd "$root" && cp -r pyproject.toml README.md LICENSE ./*.py adjustment "$work/source")
$pip wheel --no-deps --wheel-dir wheels ./source
$pip install wheels/*.whl pytest hypothesis
adjust_example wheel

venv/bin/python -m pip freeze | grep -iE '^(numpy|scipy|shapely|pyproj)=='
PATH="$work/venv/bin:$PATH" pytest -q -p no:cacheprovider "$root/tests/adjustment"
