#!/usr/bin/env bash
# Installs Keycloak for the tests: install.sh FOLDER VERSION SHA256 [options of kc.sh build]
set -euo pipefail
folder=${1%/} version=$2 checksum=$3
shift 3

fail() { echo "$1" >&2; exit 1; }

java_version=$("${JAVA_HOME:+$JAVA_HOME/bin/}java" -version 2>&1 | sed -nE 's/.* version "([0-9]+).*/\1/p') || true
((${java_version:-0} >= 17)) || fail "Keycloak needs Java 17 or later, on PATH or in JAVA_HOME. On Debian, install default-jre-headless."
command -v mvn >/dev/null || fail "Keycloak is fetched with Maven. On Debian, install maven."
[ ! -e "$folder" ] || fail "$folder exists already. Remove it to install Keycloak again."

# The folder appears whole or not at all.
mkdir -p "$(dirname "$folder")"
work=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$work"' EXIT
quietly() { (cd "$work" && "$@") >"$work/log" 2>&1 || { cat "$work/log" >&2; fail "Could not install Keycloak $version."; }; }

echo "Installing Keycloak $version in $folder"
quietly mvn --batch-mode dependency:copy -Dartifact="org.keycloak:keycloak-quarkus-dist:$version:tar.gz" -DoutputDirectory="$work"
archive=$work/keycloak-quarkus-dist-$version.tar.gz
found=$({ sha256sum "$archive" 2>/dev/null || shasum -a 256 "$archive"; } | cut -d' ' -f1)
[ "$found" = "$checksum" ] || fail "Keycloak $version has the SHA-256 $found, not $checksum."
tar -C "$work" -xzf "$archive"

# The build would ask the machine's D-Bus for SSSD. Older versions choose their cache here, newer ones when they start.
quietly env DBUS_SYSTEM_BUS_ADDRESS="unix:path=$work/no-bus" KC_CACHE=local "$work/keycloak-$version/bin/kc.sh" build --db=dev-mem "$@"
mv "$work/keycloak-$version" "$folder"
