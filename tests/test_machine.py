import psutil
import pytest

from pstw_etl.system import machine

VERSION_2 = {
    "proc/self/cgroup": "0::/jobs/nightly",
    "sys/fs/cgroup/jobs/memory.max": "500000000",
    "sys/fs/cgroup/jobs/nightly/memory.max": "max",
    "sys/fs/cgroup/jobs/cpu.max": "max 100000",
    "sys/fs/cgroup/jobs/nightly/cpu.max": "50000 100000",
}
THROTTLED = VERSION_2 | {  # as systemd's MemoryHigh sets it
    "sys/fs/cgroup/jobs/memory.max": "900000000",
    "sys/fs/cgroup/jobs/nightly/memory.high": "500000000",
}
VERSION_1 = {  # as in a container, which sees its own group at the top
    "proc/self/cgroup": "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "500000000",
    "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "100000",
    "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2, THROTTLED])
def test_a_control_groups_limits_apply(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (machine.memory(tmp_path), machine.cores(tmp_path)) == (500_000_000, 1)


def test_without_one_the_machine_is_the_limit(tmp_path):
    assert machine.memory(tmp_path) == psutil.virtual_memory().total
