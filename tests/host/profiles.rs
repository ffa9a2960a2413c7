use outcry::host::{Cores, Profile};

const CORES: &str = "[cores]\ngateways = '1'\nmatchers = '1'\nfeeds = '1'\n";

#[test]
fn every_shipped_profile_loads_by_name_and_by_path() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/hw-profiles")).unwrap() {
        let path = file.unwrap().path();
        let by_name = Profile::load(path.file_stem().unwrap().to_str().unwrap()).unwrap();
        assert_eq!(Profile::load(path.to_str().unwrap()).unwrap().gateways(), by_name.gateways());
    }
}

#[test]
fn a_bad_profile_names_its_fault() {
    let cases = [
        ("[threads]\nidle = 'nap'", "p.toml:2: unknown value `nap`"),
        ("[threads]\ngateway = 2", "p.toml:2: unknown key `gateway`; did you mean `gateways`"),
        ("[threads]\ngateways = 0", "from 1 to 64 gateways"),
        ("[network]\nbackend = 'dpdk'", "p.toml:2: unknown back end"),
        ("[network]\nconnections = 0", "network.connections is 0"),
        (&format!("{CORES}housekeeping = '3-2'"), "p.toml:5: \"3-2\" is not a list of cores"),
        (&format!("{CORES}housekeeping = '0-99999999999'"), "is not a list of cores"),
        (&format!("{CORES}housekeeping = ''"), "at least one core"),
        (&format!("{CORES}housekeeping = '0-1'\n[threads]\nidle = 'spin'"), "core 1 spins"),
        ("[network]\nbackend = 'af_xdp'", "add a [nic] table"),
        ("[network]\nbackend = 'af_xdp'\n[nic]\ninterface = 'a'\nqueues = 1", "raise nic.queues from 1 to 2"),
        (
            &format!("{CORES}housekeeping = '0-1'\n[isolation]\ninterrupts = true"),
            "out of cores.housekeeping",
        ),
        (&format!("{CORES}housekeeping = '0-1'\n[isolation]\nscheduler = true"), "out of cores.housekeeping"),
        (
            &format!(
                "{CORES}housekeeping = '0'\n[isolation]\ninterrupts = true\n[nic]\ninterface = 'a'\ninterrupts = '1-2'"
            ),
            "pinned core 1 aside; take it out of nic.interrupts",
        ),
        ("[isolation]\ntickless = true", "add a [cores] table"),
        ("[nic]\ninterface = '../lo'", "`../lo` must be one word"),
        ("[sysctl]\n'vm/../../x' = 1", "is not the name of a sysctl"),
        ("[sysctl]\nvm.swappiness = \"1'; reboot\"", "vm.swappiness must be a whole number"),
    ];
    for (text, fault) in cases {
        let error = Profile::parse(text, "p.toml").unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
    assert!(Profile::load("two-cores").unwrap_err().to_string().contains("default, two-core"));
}

#[test]
fn core_lists_read_and_print_as_the_kernel_does() {
    let cores: Cores = "0,2-4,9\n".parse().unwrap();
    assert_eq!((&*cores, cores.to_string().as_str()), (&[0, 2, 3, 4, 9][..], "0,2-4,9"));
}
