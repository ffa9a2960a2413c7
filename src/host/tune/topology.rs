//! Which processors share a memory node, a cache or a core.

use super::Machine;
use crate::host::Cores;

pub(super) const CPUS: &str = "/sys/devices/system/cpu";
const NODES: &str = "/sys/devices/system/node";

impl Machine {
    pub(super) fn online(&self) -> Cores {
        self.cores(&format!("{CPUS}/online")).unwrap_or_default()
    }

    /// A kernel without NUMA has only node 0.
    pub(super) fn node_of(&self, core: usize) -> usize {
        let holds = |node: &usize| {
            self.cores(&format!("{NODES}/node{node}/cpulist")).is_some_and(|cores| cores.contains(&core))
        };
        self.numbered(NODES, "node").into_iter().find(holds).unwrap_or(0)
    }

    pub(super) fn node_of_card(&self, interface: &str) -> Option<usize> {
        self.read(&format!("/sys/class/net/{interface}/device/numa_node"))?.parse().ok()
    }

    /// The processors that share this one's last cache, or all if the host does not tell.
    pub(super) fn cache_group(&self, core: usize) -> Cores {
        let caches = format!("{CPUS}/cpu{core}/cache");
        let last = self.numbered(&caches, "index").pop();
        last.and_then(|last| self.cores(&format!("{caches}/index{last}/shared_cpu_list")))
            .unwrap_or_else(|| self.online())
    }

    /// The hardware threads of this processor's core, itself included.
    pub(super) fn siblings(&self, core: usize) -> Cores {
        self.cores(&format!("{CPUS}/cpu{core}/topology/thread_siblings_list"))
            .unwrap_or_else(|| Cores::from_iter([core]))
    }
}
