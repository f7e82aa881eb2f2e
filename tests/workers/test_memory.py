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
    ],
)
def test_the_least_limit_of_the_own_group_and_its_parents_holds(tmp_path, membership, limits, expected):
    files = {"proc/self/cgroup": membership} | {
        f"sys/fs/cgroup/{name}": most for name, most in limits.items()
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert available_mb(tmp_path) == expected
