use super::Rule;
use crate::format::DecodeError;
use crate::prim::BinaryOp;
use crate::*;

const ARRAY: TypeId = TypeId(Types::PRIMITIVES as u32);

/// A module whose one function takes `r0: i5` and `r1: bool`, and has `r2: i5` and `r3: <array i5>`.
fn module(code: Vec<Inst>) -> Module {
    let mut module = Module::default();
    module.types.intern(Type::Array(TypeId::I5));
    let file = module.files.push("app@main.iw".into());
    module.functions.push(Function {
        name: "app@f".into(),
        file,
        synthetic: false,
        params: 2,
        result: TypeId::I5,
        captures: None,
        registers: vec![TypeId::I5, TypeId::BOOL, TypeId::I5, ARRAY].into(),
        positions: IndexVec::filled(Position { line: 1, column: 1 }, code.len()),
        code: code.into(),
    });
    module
}

fn broken_rule(code: Vec<Inst>) -> Option<Rule> {
    module(code).verify().err().map(|error| error.rule)
}

fn counting_loop() -> Vec<Inst> {
    vec![
        Inst::Const { dst: Reg(2), bits: 1 },
        Inst::JumpUnless { condition: Reg(1), target: Pc(4) },
        Inst::Binary { op: BinaryOp::Add, dst: Reg(2), lhs: Reg(2), rhs: Reg(0) },
        Inst::Jump { target: Pc(1) },
        Inst::Return { src: Reg(2) },
    ]
}

fn counting_loop_with(pc: usize, inst: Inst) -> Option<Rule> {
    let mut code = counting_loop();
    code[pc] = inst;
    broken_rule(code)
}

#[test]
fn accepts_a_loop() {
    assert_eq!(broken_rule(counting_loop()), None);
}

#[test]
fn rejects_each_kind_of_fault() {
    let faults = [
        (0, Inst::Move { dst: Reg(0), src: Reg(0) }, Rule::Assignment),
        (0, Inst::Const { dst: Reg(2), bits: 1 << 32 }, Rule::Type),
        (0, Inst::Const { dst: Reg(3), bits: 8 }, Rule::Type),
        (0, Inst::Jump { target: Pc(2) }, Rule::ControlFlow),
        (0, Inst::Jump { target: Pc(5) }, Rule::Index),
        (2, Inst::Move { dst: Reg(3), src: Reg(0) }, Rule::Type),
        (2, Inst::Move { dst: Reg(4), src: Reg(0) }, Rule::Index),
        (2, Inst::Reinterpret { dst: Reg(3), src: Reg(0) }, Rule::Type),
        (2, Inst::ArrayLength { dst: Reg(2), array: Reg(3) }, Rule::Assignment),
        (2, Inst::GetCapture { dst: Reg(2), closure: Reg(0), capture: 0 }, Rule::Type),
        (2, Inst::Call { dst: Reg(2), func: FuncId(0), args: [Reg(0)].into() }, Rule::Type),
        (4, Inst::Move { dst: Reg(2), src: Reg(0) }, Rule::ControlFlow),
    ];
    for (pc, inst, rule) in faults {
        assert_eq!(counting_loop_with(pc, inst.clone()), Some(rule), "{inst}");
    }
}

#[test]
fn a_module_survives_its_file_form() {
    let module = module(counting_loop());
    assert_eq!(Module::from_bytes(&module.to_bytes()), Ok(module));
}

#[test]
fn a_damaged_file_is_refused_with_its_cause() {
    let bytes = module(counting_loop()).to_bytes();
    for found in 1..bytes.len() {
        let error = Module::from_bytes(&bytes[..found]).unwrap_err();
        assert!(matches!(error, DecodeError::Truncated { .. }), "{error}");
    }
    let with = |at: usize, byte| {
        let mut damaged = bytes.clone();
        damaged[at] = byte;
        Module::from_bytes(&damaged).unwrap_err()
    };
    assert_eq!(with(0, b'{'), DecodeError::NotBytecode);
    assert_eq!(with(4, 200), DecodeError::UnknownVersion(200));
    assert_eq!(with(30, 0xff), DecodeError::Checksum);
}
