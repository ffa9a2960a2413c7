#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| outcry_fuzz::fix::run(input));
