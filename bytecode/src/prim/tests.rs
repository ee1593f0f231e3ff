use super::Scalar::*;
use super::ieee::Format;
use super::*;

fn float(ty: Scalar, text: &str) -> u128 {
    parse_float(ty, text).unwrap()
}

fn int(ty: Scalar, value: i128) -> u128 {
    value as u128 & ty.mask()
}

/// A fixed sequence of well-mixed words.
fn words() -> impl FnMut() -> u64 {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    move || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        state
    }
}

const SPECIAL: [&str; 9] = ["0", "-0", "1", "-1", "2.5", "-2.5", "inf", "-inf", "nan"];

#[test]
fn integer_edges() {
    for ty in [I5, I6, I7] {
        let apply = |op, a, b| binary(op, ty, int(ty, a), int(ty, b));
        let min = i128::MIN >> (128 - ty.bits());
        assert_eq!(apply(BinaryOp::Div, -7, 2), Ok(int(ty, -3)));
        assert_eq!(apply(BinaryOp::Mod, -7, 2), Ok(int(ty, -1)));
        assert_eq!(apply(BinaryOp::Mod, 7, 2), Ok(1));
        assert_eq!(apply(BinaryOp::Div, min, -1), Ok(int(ty, min)));
        assert_eq!(apply(BinaryOp::Mod, min, -1), Ok(0));
        assert_eq!(apply(BinaryOp::Mod, 1, 0), Err(TrapKind::DivZero));
        assert_eq!(apply(BinaryOp::Shl, 1, -1), Ok(int(ty, min)));
        assert_eq!(apply(BinaryOp::Shl, 1, ty.bits().into()), Ok(1));
        assert_eq!(apply(BinaryOp::Shr, min, -1), Ok(ty.mask()));
        assert!(compare(CompareOp::Lt, ty, int(ty, -1), 0));
    }
    for ty in [U5, U6, U7] {
        assert_eq!(binary(BinaryOp::Shr, ty, ty.mask(), ty.mask()), Ok(1));
        assert_eq!(binary(BinaryOp::Add, ty, ty.mask(), 2), Ok(1));
        assert!(compare(CompareOp::Gt, ty, ty.mask(), 0));
    }
}

#[test]
fn conversions_wrap_and_round_once() {
    assert_eq!(convert(I5, U6, int(I5, -1)), U6.mask());
    assert_eq!(reinterpret(I5, I6, int(I5, -1)), U5.mask());
    assert_eq!(convert(U7, F5, u128::MAX), float(F5, "inf"));
    assert_eq!(convert(C3, I5, 200), 200);
    for ty in [F5, F6, F7] {
        assert_eq!(convert(ty, I5, float(ty, "3e9")), int(I5, -1_294_967_296));
        assert_eq!(convert(ty, U7, float(ty, "-1.5")), u128::MAX);
        assert_eq!(convert(ty, I7, float(ty, "-18446744073709551616")), int(I7, -1 << 64));
        assert_eq!(convert(I6, ty, int(I6, -3)), float(ty, "-3"));
        for text in ["1e300", "nan", "-inf"] {
            assert_eq!(convert(ty, I6, float(ty, text)), 0);
        }
    }
}

#[test]
fn binary128_agrees_with_binary64_on_special_values() {
    let same = |wide, narrow: u128| {
        let wide = convert(F7, F6, wide);
        wide == narrow || double(wide).is_nan() && double(narrow).is_nan()
    };
    for (a, b) in SPECIAL.iter().flat_map(|a| SPECIAL.map(|b| (a, b))) {
        let [a7, b7, a6, b6] = [float(F7, a), float(F7, b), float(F6, a), float(F6, b)];
        for &op in BinaryOp::ALL.iter().filter(|op| op.accepts(F7)) {
            let (wide, narrow) = (binary(op, F7, a7, b7), binary(op, F6, a6, b6));
            assert!(same(wide.unwrap(), narrow.unwrap()), "{op} {a} {b}");
        }
        for &op in CompareOp::ALL {
            assert_eq!(compare(op, F7, a7, b7), compare(op, F6, a6, b6), "{op} {a} {b}");
        }
        for &f in Intrinsic::ALL {
            let (wide, narrow) = (intrinsic(f, F7, a7, b7), intrinsic(f, F6, a6, b6));
            assert!(same(wide, narrow) || error_in_ulps(narrow, wide) < 1.0, "{f} {a} {b}");
        }
    }
}

fn error_in_ulps(narrow: u128, wide: u128) -> f64 {
    let minus = |a, b| binary(BinaryOp::Sub, F7, a, b).unwrap();
    let ulp = minus(convert(F6, F7, narrow + 1), convert(F6, F7, narrow));
    let error = binary(BinaryOp::Div, F7, minus(convert(F6, F7, narrow), wide), ulp).unwrap();
    if Format::QUAD.abs(wide) == 0 { f64::NAN } else { double(convert(F7, F6, error)).abs() }
}

#[test]
fn binary64_functions_are_within_one_ulp_of_binary128() {
    let mut next = words();
    for round in 0..1500 {
        // Mostly moderate values, with some from the whole range.
        let spread = if round % 50 == 0 { 1000 } else { 6 };
        let mut draw = || {
            let exponent = 1023 - spread + next() % (2 * spread);
            u128::from(next() & !(0x7ff << 52) | exponent << 52)
        };
        let (a, b) = (draw(), draw());
        for &f in Intrinsic::ALL {
            let narrow = intrinsic(f, F6, a, b);
            let wide = intrinsic(f, F7, convert(F6, F7, a), convert(F6, F7, b));
            let limit = if f.arity() == 2 && spread == 6 { 0.55 } else { 1.0 };
            let agree = convert(F7, F6, wide) == narrow || error_in_ulps(narrow, wide) < limit;
            assert!(agree || double(narrow).is_nan() && Format::QUAD.is_nan(wide), "{f} {a} {b}");
        }
    }
}

#[test]
fn binary128_functions_give_the_known_constants() {
    for (f, a, b, expected) in [
        (Intrinsic::Sqrt, "2", "0", "1.41421356237309504880168872420969807856967"),
        (Intrinsic::Exp, "1", "0", "2.71828182845904523536028747135266249775725"),
        (Intrinsic::Log, "10", "0", "2.30258509299404568401799145468436420760110"),
        (Intrinsic::Log, "1", "0", "0"),
        (Intrinsic::Sin, "1", "0", "0.84147098480789650665250232163029899962256"),
        (Intrinsic::Cos, "1", "0", "0.54030230586813971740093660744297660373231"),
        (Intrinsic::Sin, "1e22", "0", "-0.85220084976718880177270589375302936826176"),
        (Intrinsic::Atan2, "0", "-1", "3.14159265358979323846264338327950288419717"),
        (Intrinsic::Hypot, "3", "-4", "5"),
    ] {
        assert_eq!(intrinsic(f, F7, float(F7, a), float(F7, b)), float(F7, expected), "{f} {a}");
    }
}

#[test]
fn parsing_agrees_with_the_rust_library() {
    let mut next = words();
    for _ in 0..5000 {
        let exponent = (next() % 700) as i32 - 360;
        let text = format!("{}.{}e{exponent}", next() >> (next() % 64), next() >> (next() % 64));
        assert_eq!(float(F6, &text), text.parse::<f64>().unwrap().to_bits().into(), "{text}");
        assert_eq!(float(F5, &text), text.parse::<f32>().unwrap().to_bits().into(), "{text}");
    }
}

#[test]
fn parsing_takes_any_length_and_exponent() {
    let zeros = "0".repeat(20_000);
    assert_eq!(float(F5, &format!("16777217.{zeros}")), float(F5, "16777216"));
    assert_eq!(float(F5, &format!("16777217.{zeros}1")), float(F5, "16777218"));
    assert_eq!(float(F7, &format!("0.{zeros}1e20001")), float(F7, "1"));
    assert_eq!(float(F7, "1e99999999999999999999"), float(F7, "inf"));
    assert_eq!(float(F7, "1.2e4932"), float(F7, "inf"));
    assert_eq!(float(F7, "-1e-99999999999999999999"), 1 << 127);
    assert_eq!(float(F7, "6.5e-4966"), 1);
    assert_eq!(float(F5, "nan"), 0x7fc0_0000);
    for bad in ["", "-", ".", "1e", "1_0", "0x1", "--1", "1e+-1"] {
        assert_eq!(parse_float(F6, bad), None, "{bad}");
    }
}

#[test]
fn intrinsics_are_found_by_symbol() {
    assert_eq!(Intrinsic::from_symbol("iw_math_atan2_f7"), Some((Intrinsic::Atan2, F7)));
    assert_eq!(Intrinsic::from_symbol("iw_math_sqrt_i5"), None);
}
