#!/usr/bin/env bash
# Installs or upgrades Wakeledger as two systemd services, from a checkout or an unpacked bundle.
#
#   install.sh              install, or upgrade after a backup
#   install.sh --rollback   go back to the release before
#
# With ROOT=DIR it only lays the files out under DIR, and touches no user or service.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
root=${ROOT:-}
opt=$root/opt/wakeledger
state=$root/var/lib/wakeledger
units=(wakeledger-broker.service wakeledger.service)

fail() { echo "install.sh: $*" >&2; exit 1; }
services() { [[ -n $root ]] || systemctl "$@"; }

# as_service COMMAND...: a command as the owner of the ship's folder, with the units' umask.
as_service() (
  umask 007
  cd "$state"
  ((EUID == 0)) || exec "$@"
  exec setpriv --reuid "$(stat -c %u .)" --regid "$(stat -c %g .)" --clear-groups "$@"
)

# wakeledger RELEASE ARGUMENTS
wakeledger() { as_service "$1/bin/wakeledger" --dir "$state" "${@:2}"; }

# Gives the ship's folder to the service, and lets its group write what it may read.
share_folder() {
  chown -R -h --reference="$state" "$state/" &&
    as_service find . -path ./broker -prune -o -type d -exec chmod g+rwxs {} + \
      -o -type f -perm -g+r -exec chmod g+w {} + ||
    echo "install.sh: those files are left as they are" >&2
}

point() { ln -sfn "$2" "$opt/.$1" && mv -T "$opt/.$1" "$opt/$1"; }

switch_to() {
  if [[ -e $opt/current ]]; then point previous "$(readlink "$opt/current")"; fi
  point current "$1"
  install -D -m 644 -t "$root/etc/systemd/system" "${units[@]/#/$1/}"
  services daemon-reload
}

build_release() {
  "${PYTHON:-python3}" -m venv "$1"
  if [[ -d $here/wheels ]]; then
    "$1/bin/pip" install -q --no-index --find-links "$here/wheels" wakeledger
  else
    "$1/bin/pip" install -q -c "$here/../constraints.txt" "$here/.."
  fi
  cp "${units[@]/#/$here/}" "$1"
  "$1/bin/wakeledger" --version
}

install_command() {
  install -d "$root/usr/local/bin"
  cat > "$root/usr/local/bin/wakeledger" <<'SCRIPT'
#!/bin/sh
# What a command writes in the ship's folder stays writable for the service.
umask 007
export WAKELEDGER_DIR="${WAKELEDGER_DIR:-/var/lib/wakeledger}"
exec /opt/wakeledger/current/bin/wakeledger "$@"
SCRIPT
  chmod 755 "$root/usr/local/bin/wakeledger"
}

upgrade() {
  # The new release is whole before anything that runs is touched.
  install -d -m 755 "$opt/releases"
  release=$(mktemp -d "$opt/releases/$(date -u +%Y%m%d)-XXXX")
  chmod 755 "$release"
  trap 'rm -rf "$release"' EXIT
  build_release "$release"
  install -d -m 2770 "$state"
  if [[ -z $root ]]; then
    id -u wakeledger &>/dev/null || useradd --system --user-group --no-create-home --shell /usr/sbin/nologin wakeledger
    if getent group dialout >/dev/null; then usermod --append --groups dialout wakeledger; fi
    chown wakeledger:wakeledger "$state"
  fi
  share_folder
  if [[ -e $opt/current && -e $state/ledger.db ]]; then
    wakeledger "$opt/current" backup "$state/backups/before-upgrade.db"
  fi
  trap - EXIT
  switch_to "$release"
  install_command
  for old in "$opt"/releases/*; do
    [[ $old == "$release" || $old -ef $opt/previous ]] || rm -rf "$old"
  done
  if [[ -e $state/ship.toml ]]; then
    services try-restart "${units[@]}"
    echo "Installed. Check it with: wakeledger status"
  else
    wakeledger "$release" init
    echo "Installed. Edit $state/ship.toml, then: systemctl enable --now ${units[*]}"
  fi
}

# Stops, with nothing changed, unless that release can read the ship file.
check_ship_file() {
  local trial status=0
  trial=$(as_service mktemp -d "$state/.trial-XXXX")
  as_service cp "$state/ship.toml" "$trial" &&
    as_service "$1/bin/wakeledger" --dir "$trial" status >/dev/null || status=$?
  rm -rf "$trial"
  ((status == 0)) || fail "the earlier release cannot read $state/ship.toml: mend it and try again"
}

roll_back() {
  [[ -e $opt/previous ]] || fail "there is no earlier release to go back to"
  local earlier facts backup=$state/backups/before-upgrade.db waiting=$state/backups/to-import
  earlier=$(readlink "$opt/previous")
  share_folder
  check_ship_file "$earlier"
  services stop wakeledger.service
  trap 'services start wakeledger.service' EXIT  # recording goes on, however this ends
  if [[ -e $state/ledger.db ]] && ! wakeledger "$earlier" status &>/dev/null; then
    # The newer release has migrated the ledger. Its facts come across as a recording, which
    # waits in a folder until it is imported, so that a rollback cut short can be run again.
    [[ -e $backup ]] || fail "the earlier release cannot open the ledger, and $backup is gone"
    facts=$waiting/$(date -u +%Y%m%dT%H%M%SZ)-$$.jsonl.gz
    wakeledger "$opt/current" export recording --out "$facts"
    wakeledger "$earlier" restore "$backup"
  fi
  for facts in "$waiting"/*.jsonl.gz; do
    [[ -e $facts ]] || continue
    wakeledger "$earlier" import "$facts"
    mv "$facts" "$state/backups/before-rollback.jsonl.gz"
  done
  switch_to "$earlier"
  services try-restart wakeledger-broker.service
  echo "Rolled back. Check it with: wakeledger status"
}

[[ -n $root || $EUID == 0 ]] || fail "run it as root"
umask 022
case ${1:-} in
  "") upgrade ;;
  --rollback) roll_back ;;
  *) fail "expected no argument, or --rollback" ;;
esac
