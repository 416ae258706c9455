import socket


def test_a_wrong_call_is_told_in_two_lines(pvtreg):
    status, out, err = pvtreg("run", "--workers", "0")
    problem, cure = err.splitlines()
    assert (status, out, "--workers" in problem, "pvtreg run --help" in cure) == (2, "", True, True)


def test_flags_that_exclude_each_other_are_a_wrong_call(pvtreg, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as own:
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        status, _, err = pvtreg("run", "--no-prefect", "--dask", address, "--registry", tmp_path / "registry")
    assert (status, "--no-prefect" in err) == (2, True)
