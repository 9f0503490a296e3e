//! What the system allows this process, as far as Linux tells.

use std::fs::read_to_string;
use std::path::Path;

/// The limit of a job where the system allows more.
const USUAL_MEMORY: u64 = 4 << 30;

/// The allocator reserves up to this much address space for each thread, beside its stack.
const THREAD_RESERVE: u64 = 72 << 20;

/// The first word after a name at the start of a line.
fn entry(text: &str, name: &str) -> Option<String> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.trim_start_matches(':').split_whitespace().next().map(Into::into)
}

/// An entry of the process's status.
pub(crate) fn status(name: &str) -> Option<String> {
    entry(&read_to_string("/proc/self/status").ok()?, name)
}

/// The memory limit of a job whose user sets none: 4 GiB, or less if the machine, a control group or a
/// resource limit leaves less.
pub fn default_memory() -> u64 {
    memory_within(&|path| read_to_string(path).ok(), rayon::current_num_threads() as u64)
}

fn memory_within(read: &dyn Fn(&Path) -> Option<String>, threads: u64) -> u64 {
    let number = |path: &str, name| entry(&read(path.as_ref())?, name)?.parse::<u64>().ok();
    let held = |name| number("/proc/self/status", name).unwrap_or(0) << 10;
    let unused = |limit, used: u64| Some(number("/proc/self/limits", limit)?.saturating_sub(used));
    let swap = number("/proc/meminfo", "SwapFree").unwrap_or(0);
    let mut limits = vec![
        number("/proc/meminfo", "MemAvailable").map(|free| (free + swap) << 10),
        // Half of a tight limit is left even so, since the allocator then does without its reserves.
        unused("Max address space", held("VmData"))
            .map(|room| room - (threads * THREAD_RESERVE).min(room / 2)),
        unused("Max data size", held("VmData")),
    ];
    for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
        let (root, file) = match line.split(':').nth(1) {
            Some("") => ("/sys/fs/cgroup", "memory.max"),
            Some("memory") => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => continue,
        };
        let group =
            Path::new(line.splitn(3, ':').last().unwrap_or_default().trim_start_matches('/'));
        let limit = |group| read(&Path::new(root).join(group).join(file))?.trim().parse().ok();
        limits.extend(group.ancestors().map(limit));
    }
    // The problem and the result need room too.
    limits
        .into_iter()
        .flatten()
        .map(|bytes| bytes - bytes / 8)
        .fold(USUAL_MEMORY, u64::min)
        .max(1 << 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_decides() {
        let within = |files: &[(&str, &str)]| {
            let read =
                |path: &Path| files.iter().find(|file| path == file.0).map(|file| file.1.into());
            memory_within(&read, 1) >> 20
        };
        assert_eq!(within(&[]), 4096);
        assert_eq!(within(&[("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable:  819200 kB\n")]), 700);
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  914358272  unlimited  bytes";
        assert_eq!(within(&[("/proc/self/limits", limits)]), 700);
        let [inner, outer] = [
            ("/sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/memory.max", "838860800\n"),
        ];
        assert_eq!(within(&[("/proc/self/cgroup", "0::/a/b\n"), inner, outer]), 700);
        let old = ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "838860800");
        assert_eq!(within(&[("/proc/self/cgroup", "3:cpu:/\n2:memory:/docker/x\n"), old]), 700);
    }
}
