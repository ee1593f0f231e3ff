//! The verifier's promise: whatever it accepts runs safely, and alike in both engines. Valid
//! modules are changed into ones that the frontend would never make.
//!
//! `IWVM_PROPERTY_RUNS` sets how many are tried.

mod engines;

use iwvm_bytecode::format::{Codec, Reader, Writer};
use iwvm_bytecode::{Function, Inst, Module, Pc};
use iwvm_difftest::{Size, generate};
use iwvm_frontend::{Input, Options};
use quickcheck::{Gen, QuickCheck, TestResult};

fn valid_module(seed: u8) -> Module {
    let folder = tempfile::tempdir().unwrap();
    generate(seed.into(), Size::Small).save(folder.path()).unwrap();
    let options = Options {
        inputs: vec![Input::Path(folder.path().into())],
        std: iwvm_std::SOURCES,
        ..Options::default()
    };
    iwvm_frontend::compile(&options).unwrap().module
}

/// What to do, to which instruction, and with what.
type Mutation = (u8, u32, u16);

fn mutate(function: &mut Function, (kind, at, with): Mutation) {
    let count = function.code.len() as u32;
    let (pc, other) = (Pc(at % count), Pc(u32::from(with) % count));
    match kind % 5 {
        0 => function.code[pc] = function.code[other].clone(),
        1 => function.code[pc] = Inst::Jump { target: other },
        2 => function.code.swap(pc.0 as usize, pc.0.saturating_sub(1) as usize),
        _ => {
            let mut out = Writer::default();
            function.code[pc].encode(&mut out);
            let (mut bytes, [place, change]) = (out.into_bytes(), with.to_le_bytes());
            let place = usize::from(place) % bytes.len();
            bytes[place] ^= 1 + change % 15;
            if let Ok(inst) = Inst::decode(&mut Reader::new(&bytes, 0)) {
                function.code[pc] = inst;
            }
        }
    }
}

fn holds(property: impl quickcheck::Testable) {
    let runs = std::env::var("IWVM_PROPERTY_RUNS").map_or(12, |runs| runs.parse().unwrap());
    let mut check = QuickCheck::new()
        .rng(Gen::from_size_and_seed(60, 0x1b7e))
        .tests(runs)
        .min_tests_passed(runs);
    check = check.max_tests(100 * runs);
    check.quickcheck(property);
}

#[test]
fn what_the_verifier_accepts_runs_alike_in_both_engines() {
    fn property(seed: u8, threshold: u8, mutations: Vec<(u16, Mutation)>) -> TestResult {
        let (mut module, mut accepted) = (valid_module(seed), None);
        for (func, mutation) in mutations {
            let mut changed = module.clone();
            let func = usize::from(func) % changed.functions.len();
            mutate(&mut changed.functions.as_vec_mut()[func], mutation);
            if let Ok(verified) = changed.clone().verify() {
                (module, accepted) = (changed, Some(verified));
            }
        }
        match accepted
            .and_then(|module| engines::run_in_both(&module, u32::from(threshold % 6) + 1))
        {
            Some([interpreted, compiled]) => TestResult::from_bool(interpreted == compiled),
            None => TestResult::discard(),
        }
    }
    holds(property as fn(_, _, _) -> _);
}

#[test]
fn a_file_with_changed_bytes_is_refused_or_whole() {
    fn property(seed: u8, changes: Vec<(u32, u8)>) -> bool {
        let mut body = Writer::default();
        valid_module(seed).encode(&mut body);
        let body = body.into_bytes();
        changes.into_iter().all(|(at, byte)| {
            let mut changed = body.clone();
            changed[at as usize % body.len()] = byte;
            let module = Module::from_bytes(&iwvm_bytecode::format::seal(&changed)).ok();
            // A listing reads every table, so it would trip over what the verifier had missed.
            module
                .and_then(|module| module.verify().ok())
                .is_none_or(|module| !module.to_string().is_empty())
        })
    }
    holds(property as fn(_, _) -> _);
}
