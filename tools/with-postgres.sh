#!/bin/sh
# Runs a command beside a throwaway PostgreSQL server on loopback.
set -e
bin=$(pg_config --bindir 2>/dev/null || true)
[ -x "$bin/initdb" ] || bin=$(ls -d /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
home=$(mktemp -d)
PGPASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
echo "$PGPASSWORD" >"$home/password"
MANYSTRATA_POSTGRES_PORT=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
export PGPASSWORD MANYSTRATA_POSTGRES_PORT

# The server refuses to run as root.
server() (
  cd "$home"
  if [ "$(id -u)" = 0 ]; then runuser -u postgres -- "$@"; else "$@"; fi
)
[ "$(id -u)" != 0 ] || chown -R postgres "$home"
trap 'server "$bin/pg_ctl" -D data -m immediate stop >/dev/null 2>&1 || true; rm -rf "$home"' EXIT
trap 'exit 130' INT TERM

server "$bin/initdb" -D data -U postgres -A scram-sha-256 --pwfile=password -E UTF8 --locale=C --no-sync >/dev/null
server "$bin/pg_ctl" -D data -l log -w \
  -o "-c listen_addresses=127.0.0.1 -c port=$MANYSTRATA_POSTGRES_PORT -c unix_socket_directories= -c fsync=off" start >/dev/null
"$@"
