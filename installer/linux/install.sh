#!/bin/sh
# Adds the application in this folder to the current user's menu. Run it again after moving it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/indexadmin.desktop"
    printf 'Exec="%s/indexadmin" %%f\nIcon=%s/indexadmin.png\n' "$here" "$here"
} > "$menu/indexadmin.desktop"
echo "Added $menu/indexadmin.desktop"
