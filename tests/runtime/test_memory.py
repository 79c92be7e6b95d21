"""How much memory there is, and the refusal of what needs more."""

import ctypes
import os
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import submax as sm
from scipy.sparse import coo_array, dia_array, dok_array
from submax._runtime import memory
from submax.matroids import Graphic, Linear, Partition, Uniform

MIB = 1 << 20
HUGE = 10**12
V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
    "36 32 0:33 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
UNLIMITED = 9223372036854771712
#: The files of systems that each leave 200 MiB.
SYSTEMS = {
    "no group": {"proc/meminfo": "MemTotal: 999999 kB\nMemAvailable:   204800 kB\n"},
    "ulimit": {
        "proc/self/limits": f"Max processes  9  9  processes\nMax address space  {300 * MIB}  unlimited  bytes\n",
        "proc/self/status": "Name:\tpython\nVmSize:\t  102400 kB\n",
    },
    "v2 in a container": {
        "proc/self/cgroup": "0::/\n",
        "proc/self/mountinfo": V2,
        "sys/fs/cgroup/memory.max": f"{300 * MIB}\n",
        "sys/fs/cgroup/memory.stat": f"anon_thp 0\nanon {100 * MIB}\nfile {150 * MIB}\n",
    },
    "v2 with shared and kernel memory": {
        "sys/fs/cgroup/memory.max": f"{1000 * MIB}\n",
        "sys/fs/cgroup/memory.stat": (
            f"anon {50 * MIB}\nfile {850 * MIB}\npagetables {20 * MIB}\nshmem {700 * MIB}\nshmem_thp {600 * MIB}\n"
            f"slab_reclaimable {10 * MIB}\nslab_unreclaimable {30 * MIB}\n"
        ),
    },
    "v1 with shared memory": {
        "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{1000 * MIB}\n",
        "sys/fs/cgroup/memory/memory.stat": f"shmem 0\ntotal_rss {100 * MIB}\ntotal_shmem {700 * MIB}\n",
    },
    "v2 with no list of mounts": {"sys/fs/cgroup/memory.max": f"{200 * MIB}\n"},
    "v2 with the limit on a parent": {
        "proc/self/cgroup": "0::/jobs/7/step\n",
        "proc/self/mountinfo": V2,
        "sys/fs/cgroup/jobs/memory.max": f"{900 * MIB}\n",
        "sys/fs/cgroup/jobs/memory.stat": f"anon {700 * MIB}\n",
        "sys/fs/cgroup/jobs/7/memory.max": f"{400 * MIB}\n",
        "sys/fs/cgroup/jobs/7/step/memory.max": "max\n",
        "sys/fs/cgroup/jobs/8/memory.max": f"{MIB}\n",
    },
    "v2 mounted elsewhere": {
        "proc/self/cgroup": "0::/job\n",
        "proc/self/mountinfo": V2.replace("/sys/fs/cgroup", "/groups"),
        "groups/job/memory.max": f"{200 * MIB}\n",
    },
    "v1": {
        "proc/self/cgroup": "4:memory:/job\n1:cpu:/other\n0::/\n",
        "proc/self/mountinfo": V1.format(top="/"),
        "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{UNLIMITED}\n",
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": f"{300 * MIB}\n",
        "sys/fs/cgroup/memory/job/memory.stat": f"rss 0\ntotal_rss {100 * MIB}\ntotal_rss_huge 0\n",
        "sys/fs/cgroup/memory/other/memory.limit_in_bytes": f"{MIB}\n",
    },
    "v1 within a container": {
        "proc/self/cgroup": "4:memory:/docker/abc/job\n",
        "proc/self/mountinfo": V1.format(top="/docker/abc"),
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": f"{200 * MIB}\n",
    },
    "v1 with the limit out of sight": {
        "proc/self/cgroup": "4:memory:/pod/abc\n",
        "proc/self/mountinfo": V1.format(top="/pod/abc"),
        "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{UNLIMITED}\n",
        "sys/fs/cgroup/memory/memory.stat": f"hierarchical_memory_limit {200 * MIB}\n",
    },
}


@pytest.fixture
def system(tmp_path, monkeypatch):
    def set_up(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, newline="\n")
        monkeypatch.setattr(memory, "_ROOT", tmp_path)
        monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="linux"))

    return set_up


def assert_room_for_200_mib():
    memory.require_memory(200 * MIB, "this", "Ask for less")
    with pytest.raises(ValueError, match=r"this needs 201 MiB of memory, but 200 MiB is available\. Ask for less\."):
        memory.require_memory(201 * MIB, "this", "Ask for less")


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_tightest_limit_counts(name, system):
    system(SYSTEMS[name])
    assert_room_for_200_mib()


def test_a_limit_that_cannot_be_read_does_not_count(system, monkeypatch):
    system(
        {
            "proc/meminfo": "\nnoise",
            "proc/self/cgroup": "noise",
            "sys/fs/cgroup/memory.max": "",
            "proc/self/limits/x": "",
        }
    )
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 200, "SC_PAGE_SIZE": MIB}.get, raising=False)
    assert_room_for_200_mib()


def test_a_group_over_its_limit_has_no_room(system):
    system({"sys/fs/cgroup/memory.max": "100", "sys/fs/cgroup/memory.stat": "anon 200"})
    with pytest.raises(ValueError, match="but 0 bytes is available"):
        memory.require_memory(100 * MIB, "this", "Ask for less")


@pytest.mark.parametrize("offset", [16, 32, 48], ids=["physical", "commit", "virtual"])
def test_windows_is_asked(offset, monkeypatch):
    def global_memory_status(pointer):
        address = ctypes.cast(pointer, ctypes.c_void_p).value
        assert ctypes.c_uint32.from_address(address).value == 64
        for field in range(8, 56, 8):
            ctypes.c_uint64.from_address(address + field).value = 200 * MIB if field == offset else HUGE
        return 1

    kernel = SimpleNamespace(GlobalMemoryStatusEx=global_memory_status)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    assert_room_for_200_mib()


def ones(*shape, dtype=float):
    return np.broadcast_to(np.ones((), dtype), shape)


TOO_LARGE = {
    "sparse rows": lambda: sm.FacilityLocation(coo_array((HUGE, 3))),
    "sparse columns": lambda: sm.FacilityLocation.from_distances(coo_array((3, HUGE))),
    "sparse features": lambda: sm.FeatureBased(dok_array((3, HUGE))),
    "sparse square": lambda: sm.GraphCut(dia_array((HUGE, HUGE)), 1),
    "sparse rows that 32 bits can number": lambda: sm.Coverage(coo_array((4 * 10**9, 3))),
    "matrix": lambda: sm.SaturatedCoverage(ones(HUGE, 3), 0.5),
    "objects": lambda: sm.FacilityLocation(ones(HUGE, 3, dtype=object)),
    "lists": lambda: sm.FacilityLocation([[0] * 10**6] * 10**6),
    "frame": lambda: sm.FacilityLocation(pd.DataFrame(ones(10**9, 3), copy=False)),
    "index": lambda: sm.Modular(pd.RangeIndex(HUGE)),
    "points": lambda: sm.FacilityLocation.from_features(ones(HUGE, 3)),
    "select": lambda: sm.select(ones(10**6, 3), 2),
    "dedup": lambda: sm.dedup(ones(4 * 10**6, 3), 0.9),
    "features": lambda: sm.LogDeterminant.from_features(ones(3, HUGE)),
    "vector": lambda: sm.Modular(ones(HUGE)),
    "range": lambda: sm.Modular(range(HUGE)),
    "range past 64 bits": lambda: sm.Table(range(10**30)),
    "labels": lambda: sm.Modular([1], labels=ones(HUGE)),
    "indices": lambda: sm.Modular([1])(ones(HUGE, dtype=int)),
    "sets": lambda: sm.Coverage.from_sets([range(10**6)] * 10**6),
    "uniform": lambda: Uniform(HUGE, 2),
    "partition": lambda: Partition(range(HUGE)),
    "graphic": lambda: Graphic(ones(HUGE, 2)),
    "linear": lambda: Linear(ones(3, HUGE)),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_cannot_fit_is_refused_with_its_size(name, system):
    system(SYSTEMS["no group"])
    with pytest.raises(ValueError, match=r"needs .*(iB|bytes) of memory, but 200 MiB is available"):
        TOO_LARGE[name]()


def test_a_long_range_of_indices_is_refused_at_the_first_wrong_one():
    with pytest.raises(ValueError, match=r"elements\[2\] is 2, but there are only 2"):
        sm.Modular([1, 2])(range(HUGE))
