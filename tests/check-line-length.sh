#!/usr/bin/env bash
# CSharpier wraps code at 120 columns, but leaves comments and strings as they are. This holds them to the same limit.
cd "$(dirname "$0")/.." || exit
! LC_ALL=C.UTF-8 grep -rnE '^.{121,}' src tests tools --include='*.cs' --include='*.py' --include='*.js' --include='*.css' --include='*.html' --exclude-dir=bin --exclude-dir=obj
