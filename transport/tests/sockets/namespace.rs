//! Network namespaces, which need root.

use std::process::Command;

pub fn enter_new_namespace() {
    // SAFETY: a new network namespace changes nothing in this process's memory.
    assert_eq!(unsafe { libc::unshare(libc::CLONE_NEWNET) }, 0, "these tests need root");
}

pub fn ip(commands: &[&str]) {
    for command in commands {
        assert!(Command::new("ip").args(command.split(' ')).status().unwrap().success(), "ip {command}");
    }
}
