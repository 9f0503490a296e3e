//! The memory that the system leaves to this process, as far as Linux tells, and sizes as people write them.

use std::fs::read_to_string;
use std::path::Path;

use forrelation_graph::parts::DEFAULT_MEMORY;

use crate::Error;

/// The allocator reserves up to this much address space for each thread, beside its stack.
const THREAD_RESERVE: u64 = 72 << 20;

/// The files of a control group that tell its memory, in one version of control groups.
struct GroupFiles {
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The entries of `memory.stat` for caches, which the system gives up when memory runs short.
    caches: &'static [&'static str],
}

const VERSION_1: GroupFiles = GroupFiles {
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    caches: &["total_inactive_file", "total_active_file"],
};

const VERSION_2: GroupFiles = GroupFiles {
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    caches: &["inactive_file", "active_file", "slab_reclaimable"],
};

type Read<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// A memory limit that suits this process now, for a job on so many threads: 4 GiB, or seven eighths
/// of what the system leaves if that is less.
///
/// On Linux it heeds the machine's free memory, the limits of control groups (containers and batch
/// jobs) less what those already hold, and `ulimit -v` and `-d` less what the process has mapped.
/// Elsewhere it is 4 GiB. No job asks for it unbidden, so that plans do not depend on the machine.
///
/// ```
/// use forrelation_qaoa::{Options, default_memory};
///
/// let memory = default_memory(1);
/// assert!(memory <= 4 << 30);
/// let options = Options::default().memory(memory);
/// ```
pub fn default_memory(threads: usize) -> u64 {
    memory_within(&|path| read_to_string(path).ok(), threads as u64)
}

/// The bytes of a size such as `4G`, `1.5 GiB`, `500mb` or `1000`. Units are powers of 1,024.
///
/// ```
/// assert_eq!(forrelation_qaoa::parse_memory("1.5 KiB"), Ok(1536));
/// ```
///
/// # Errors
/// If the text is no size, or less than one byte.
pub fn parse_memory(text: &str) -> Result<u64, Error> {
    const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let unit = UNITS.iter().rposition(|unit| bare.ends_with(unit)).unwrap_or(0);
    let number = bare[..bare.len() - UNITS[unit].len()].trim().parse::<f64>();
    match number.map(|number| number * 1024f64.powi(unit as i32)) {
        Ok(bytes) if bytes.is_finite() && bytes >= 1.0 => Ok(bytes as u64),
        _ => Err(Error::invalid(
            "memory",
            format!("{text:?} is not a positive size such as 500M or 4G (units K, M, G and T)"),
        )),
    }
}

/// The number after a name at the start of a line.
fn entry(text: &str, name: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix([':', ' ']))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn memory_within(read: Read, threads: u64) -> u64 {
    let [machine, status, limits, groups] =
        ["/proc/meminfo", "/proc/self/status", "/proc/self/limits", "/proc/self/cgroup"]
            .map(|path| read(path.as_ref()).unwrap_or_default());
    let unused = |limit, held| {
        Some(entry(&limits, limit)?.saturating_sub(entry(&status, held).unwrap_or(0) << 10))
    };
    let swap = entry(&machine, "SwapFree").unwrap_or(0);
    let mut rooms = vec![
        entry(&machine, "MemAvailable").map(|free| (free + swap) << 10),
        // Half of a tight limit is left even so, since the allocator then does without its reserves.
        unused("Max address space", "VmSize")
            .map(|room| room - threads.saturating_mul(THREAD_RESERVE).min(room / 2)),
        unused("Max data size", "VmData"),
    ];
    for line in groups.lines() {
        let (files, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (VERSION_2, group),
            [_, kinds, group] if kinds.split(',').any(|kind| kind == "memory") => {
                (VERSION_1, group)
            }
            _ => continue,
        };
        let group = Path::new(group.trim_start_matches('/'));
        rooms.extend(group.ancestors().map(|group| files.room(group, read)));
    }
    // The problem and the result need room too.
    let limits = rooms.into_iter().flatten().map(|bytes| bytes - bytes / 8);
    limits.fold(DEFAULT_MEMORY, u64::min).max(1 << 20)
}

impl GroupFiles {
    /// What a group may still take, if it has a limit.
    fn room(&self, group: &Path, read: Read) -> Option<u64> {
        let text = |file| read(&Path::new(self.root).join(group).join(file));
        let number = |file| text(file)?.trim().parse::<u64>().ok();
        let (limit, usage) = (number(self.limit)?, number(self.usage).unwrap_or(0));
        // The statistics are slow to gather, and cannot matter where there is plenty of room.
        let is_tight = limit.saturating_sub(usage) < 2 * DEFAULT_MEMORY;
        let statistics = is_tight.then(|| text("memory.stat")).flatten().unwrap_or_default();
        let cached: u64 = self.caches.iter().filter_map(|name| entry(&statistics, name)).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cached)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The limit in MiB, on a system that has only these files.
    fn within(files: &[(&str, &str)]) -> u64 {
        let read = |path: &Path| files.iter().find(|file| path == file.0).map(|file| file.1.into());
        memory_within(&read, 1) >> 20
    }

    #[test]
    fn the_machine_and_the_resource_limits_count_what_is_held() {
        assert_eq!(within(&[]), 4096);
        assert_eq!(within(&[("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable:  819200 kB\n")]), 700);
        let limits = (
            "/proc/self/limits",
            "Max data size  unlimited  unlimited  bytes\nMax address space  914358272  unlimited",
        );
        assert_eq!(within(&[limits]), 700);
        let mapped = ("/proc/self/status", "VmSize:\t 409600 kB\nVmData:\t 1024 kB\n");
        assert_eq!(within(&[limits, mapped]), 350);
    }

    #[test]
    fn a_control_group_counts_what_it_holds_but_not_its_caches() {
        let mut files = vec![
            ("/proc/self/cgroup", "0::/a/b\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/memory.max", "838860800\n"),
        ];
        assert_eq!(within(&files), 700);
        files.push(("/sys/fs/cgroup/a/memory.current", "838860800\n"));
        assert_eq!(within(&files), 1);
        let caches = "file 9\ninactive_file 314572800\nactive_file 104857600\n";
        files.push(("/sys/fs/cgroup/a/memory.stat", caches));
        assert_eq!(within(&files), 350);

        let first_version = [
            ("/proc/self/cgroup", "3:cpu:/\n2:blkio,memory:/docker/x\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "838860800"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "524288000"),
            ("/sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 104857600"),
        ];
        assert_eq!(within(&first_version), 350);
    }

    #[test]
    fn sizes_are_read_in_their_usual_spellings() {
        let read = ["4G", "1.5 GiB", "500mb", "64k", "1000", "1e9"].map(parse_memory);
        assert_eq!(read, [4 << 30, 3 << 29, 500 << 20, 64 << 10, 1000, 1_000_000_000].map(Ok));
        for wrong in ["", "G", "0", "-1G", "nan", "inf", "4X", "4é"] {
            assert!(parse_memory(wrong).is_err(), "{wrong}");
        }
    }
}
