import pytest

from horizon.workers.memory import available_mb

MB = 2**20


@pytest.mark.parametrize(
    ("membership", "limits", "expected"),
    [
        ("0::/", {"memory.max": 90 * MB}, 90),
        ("0::/slurm/job_7", {"slurm/job_7/memory.max": 70 * MB, "slurm/memory.max": "max"}, 70),
        (
            "0::/user.slice/a.scope",
            {"user.slice/a.scope/memory.max": 99 * MB, "user.slice/memory.max": 60 * MB},
            60,
        ),
        ("5:cpu:/other\n4:memory:/job/step", {"memory/job/memory.limit_in_bytes": 50 * MB}, 50),
        ("0::/mine", {"mine/memory.max": 80 * MB, "theirs/memory.max": 10 * MB}, 80),
        ("0::/job", {"job/memory.max": 90 * MB, "job/memory.high": 40 * MB}, 40),
        (
            "0::/job",  # others hold 80 - 30 of cache - our 20
            {
                "memory.max": 100 * MB,
                "memory.current": 80 * MB,
                "memory.stat": f"anon {50 * MB}\nactive_file {10 * MB}\ninactive_file {20 * MB}",
            },
            70,
        ),
        (
            "4:memory:/job",
            {
                "memory/job/memory.limit_in_bytes": 100 * MB,
                "memory/job/memory.usage_in_bytes": 80 * MB,
                "memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {5 * MB}",
            },
            45,
        ),
    ],
)
def test_the_least_room_in_the_own_group_and_its_parents_holds(tmp_path, membership, limits, expected):
    files = {"proc/self/cgroup": membership} | {
        f"sys/fs/cgroup/{name}": most for name, most in limits.items()
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert available_mb(tmp_path, held_mb=20) == expected
