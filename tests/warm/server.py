"""Imports the whole package, then forks for each client and runs the command's entry point in the child."""

import gc
import importlib
import marshal
import os
import pkgutil
import select
import socket
import sys
import traceback

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # threads do not survive a fork

import sdfir_codegen
from sdfir_codegen.__main__ import main

CRASHED = 70  # no code of the command's own


def warm_up():
    for module in pkgutil.walk_packages(sdfir_codegen.__path__, "sdfir_codegen."):
        if not module.name.endswith("_driver"):  # those are programs
            importlib.import_module(module.name)
    importlib.import_module("typer.rich_utils")
    # The first spec builds the parser and the validators.
    sdfir_codegen.load_spec({"analog": {"filter": "1/(s + 1)"}, "digital": {"sample_rate": 1}})
    gc.freeze()


def take_the_clients_place(connection):
    _, (*streams, folder), _, _ = socket.recv_fds(connection, 1, 4)
    arguments, environment = marshal.loads(connection.makefile("rb").read())
    os.fchdir(folder)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["sdfir-gen", *arguments]
    # The old objects remember what kind of file they had.
    sys.stdout = os.fdopen(1, "w", encoding="utf-8", closefd=False)
    sys.stderr = os.fdopen(2, "w", buffering=1, encoding="utf-8", closefd=False)


def run(connection):
    code = CRASHED
    try:
        take_the_clients_place(connection)
        main()
    except SystemExit as ending:
        code = ending.code or 0
    except BaseException:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    connection.send(bytes([code]))


def reap(children, flags):
    return [child for child in children if os.waitpid(child, flags)[0] == 0]


def serve(address):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        print("ready", flush=True)
        children = []
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            with listener.accept()[0] as connection:
                if (child := os.fork()) == 0:
                    try:
                        run(connection)
                    finally:
                        os._exit(0)
            children = reap([*children, child], os.WNOHANG)
        reap(children, 0)


if __name__ == "__main__":
    warm_up()
    serve(sys.argv[1])
