# shellcheck shell=bash
# Sourced by .ci/run. Starts a throwaway PostgreSQL on loopback and exports PSTW_TEST_POSTGRES_URL.
# Without the server's programs it exports nothing, and the tests that need it skip.
# Call stop_postgres from the EXIT trap.

postgres_folder=""

# The folder of the newest server's programs, or nothing.
find_postgres() {
    local initdb
    initdb=$(find /usr/lib/postgresql -name initdb 2>/dev/null | sort -V | tail -n 1) || true
    initdb=${initdb:-$(command -v initdb || true)}
    if [[ -n $initdb ]]; then dirname "$initdb"; fi
}

# PostgreSQL refuses to run as root.
as_postgres_owner() {
    if ((EUID == 0)); then
        (cd "$postgres_folder" && runuser -u nobody -- "$@")
    else
        "$@"
    fi
}

stop_postgres() {
    [[ -n $postgres_folder ]] || return 0
    if [[ -f $postgres_folder/data/postmaster.pid ]]; then
        as_postgres_owner "$postgres_bin/pg_ctl" stop --silent --pgdata "$postgres_folder/data" --mode immediate || true
    fi
    rm -rf "$postgres_folder"
    postgres_folder=""
}

start_postgres() {
    local password port
    password=$(python3 -c 'import secrets; print(secrets.token_hex(12))')
    port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
    # Not under TMPDIR, which may be closed to the server's user.
    postgres_folder=$(mktemp -d /tmp/pstw-postgres.XXXXXX)
    echo "$password" >"$postgres_folder/password"
    if ((EUID == 0)); then chown -R nobody "$postgres_folder"; fi
    as_postgres_owner "$postgres_bin/initdb" --pgdata "$postgres_folder/data" --no-sync --no-locale --encoding UTF8 \
        --username pstw --pwfile "$postgres_folder/password" --auth scram-sha-256 >/dev/null &&
        as_postgres_owner "$postgres_bin/pg_ctl" start --silent --wait --pgdata "$postgres_folder/data" \
            --log "$postgres_folder/log" \
            --options "-h 127.0.0.1 -p $port -c unix_socket_directories= -c fsync=off" &&
        export PSTW_TEST_POSTGRES_URL="postgresql://pstw:$password@127.0.0.1:$port/postgres"
}

postgres_bin=$(find_postgres)
if [[ -z $postgres_bin ]] && ((EUID == 0)) && command -v apt-get >/dev/null; then
    { apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq postgresql; } >/dev/null || true
    postgres_bin=$(find_postgres)
fi
if [[ -z $postgres_bin ]]; then
    echo "PostgreSQL is not installed, so its tests will be skipped." >&2
elif ! start_postgres; then
    echo "PostgreSQL is installed but did not start." >&2
    cat "$postgres_folder/log" >&2 || true
    stop_postgres
    return 1
fi
