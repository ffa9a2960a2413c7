//! Folders that stand in for a host's `/sys` and `/proc`.

use std::{collections::BTreeMap, fmt::Display, fs, os::unix::fs::symlink, path::Path, process::Command};

use tempfile::TempDir;

pub const CPUS: &str = "sys/devices/system/cpu";

pub struct Model(TempDir);

impl Model {
    /// An untuned server with two threads to a core, numbered as Linux does, and a card on node 0.
    pub fn server(nodes: usize, cores_per_node: usize, cores_per_cache: usize) -> Self {
        let (model, cores) = (Self(TempDir::new().unwrap()), nodes * cores_per_node);
        let run = |core: usize, size: usize| {
            let (first, last) = (core / size * size, core / size * size + size - 1);
            format!("{first}-{last},{}-{}", first + cores, last + cores)
        };
        model.write(&format!("{CPUS}/online"), format!("0-{}", 2 * cores - 1));
        for cpu in 0..2 * cores {
            let (core, folder) = (cpu % cores, format!("{CPUS}/cpu{cpu}"));
            let node = format!("sys/devices/system/node/node{}/cpulist", core / cores_per_node);
            model.write(&node, run(core, cores_per_node));
            model.write(&format!("{folder}/topology/thread_siblings_list"), run(core, 1));
            model.write(&format!("{folder}/cache/index3/shared_cpu_list"), run(core, cores_per_cache));
            model.write(&format!("{folder}/cpufreq/scaling_governor"), "powersave");
            for (state, micros) in [1, 170].into_iter().enumerate() {
                model.write(&format!("{folder}/cpuidle/state{state}/latency"), micros);
                model.write(&format!("{folder}/cpuidle/state{state}/disable"), 0);
            }
        }
        for irq in [9, 40, 41] {
            model.write(&format!("proc/irq/{irq}/smp_affinity_list"), format!("0-{}", 2 * cores - 1));
        }
        for (path, text) in include_str!("model/files.txt").lines().filter_map(|line| line.split_once(' ')) {
            model.write(path, text);
        }
        fs::create_dir_all(model.0.path().join("usr/sbin")).unwrap();
        let ethtool = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/host/model/ethtool");
        symlink(ethtool, model.0.path().join("usr/sbin/ethtool")).unwrap();
        model
    }

    pub fn path(&self, path: &str) -> String {
        self.0.path().join(path).to_str().unwrap().into()
    }

    pub fn write(&self, path: &str, text: impl Display) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{text}\n")).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap().trim().into()
    }

    /// Every setting, by path.
    pub fn settings(&self) -> BTreeMap<String, String> {
        fn walk(path: &Path, files: &mut BTreeMap<String, String>) {
            match fs::read_dir(path) {
                Ok(entries) => entries.for_each(|entry| walk(&entry.unwrap().path(), files)),
                Err(_) => drop(files.insert(path.display().to_string(), fs::read_to_string(path).unwrap())),
            }
        }
        let mut files = BTreeMap::new();
        ["sys", "proc", "card"].iter().for_each(|top| walk(&self.0.path().join(top), &mut files));
        files
    }

    /// The exit code and standard output of `outcry tune`.
    pub fn tune(&self, arguments: &[&str]) -> (i32, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_outcry"));
        let output = command.args(["tune", "--root", &self.path("")]).args(arguments).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    }

    /// The remedy of each check that fails.
    pub fn failures(&self, profile: &str) -> BTreeMap<String, String> {
        let (code, lines) = self.tune(&["check", profile, "--json"]);
        let lines = lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        let pair = |line: serde_json::Value| {
            ["check", "remedy"].map(|key| line[key].as_str().unwrap().into()).into()
        };
        let failures: BTreeMap<_, _> = lines.filter(|line| line["ok"] == false).map(pair).collect();
        assert_eq!(code, i32::from(!failures.is_empty()));
        failures
    }
}
