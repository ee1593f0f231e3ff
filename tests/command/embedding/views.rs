//! `std~buffer`.

use iwvm::{Buffer, Capability, Instance, Result, Sandbox, Value, View};

use super::{compile, compiling, fails, instances};

/// Repeats `body` for each `at` of `view`.
fn each(body: &str) -> String {
    format!("(var [at i5] #0) (while (lt at (view.length)) in {{{body} (var_set at (add at #1))}})")
}

fn source() -> String {
    let sum = each(
        "(if (view.is_valid at) then (var_set total (add total (view.get_f64 at))) else unit)",
    );
    let flip = each("(view.set_valid at (not (view.is_valid at)))");
    format!(
        "(import std~buffer)
        (var [kept <union unit View>] unit)
        (function held () to View in (match kept ([none unit] (iw_match_unreachable)) ([view View] view)))
        (function keep ([view View]) to unit in (var_set kept view))
        (function sum ([view View]) to f6 in {{(var [total f6] #0.0) {sum} total}})
        (function sum_held () to f6 in (sum (held)))
        (function release () to unit in {{(var [view View] (held)) (view.release)}})
        (function put ([view View] [at i5]) to unit in (view.set_f64 at #9.0))
        (function flip ([view View]) to unit in {{{flip}}})
        (function same ([view View]) to View in view)
        (function row ([view View] [at i5]) to View in (view.select at))
        (function slice ([view View] [start i5] [end i5]) to View in (view.slice start end))
        (function forge ([view View] [first i5]) to View in
          (class_new View $1024^u6 first #1 #1 (array_new <array i5> #2 #1)))
        (function make ([n i5]) to unit in (keep (new_view (element_f64) n)))
        (function facts ([view View]) to <array bool> in {{
          (var [facts <array bool>] (array_new <array bool> #4 (view.is_owned)))
          (array_set facts #1 (view.is_writable)) (array_set facts #2 (view.has_validity))
          (array_set facts #3 (eq (view.element) (element_f64))) facts}})"
    )
}

#[test]
fn every_element_type_is_read_and_written() -> Result<()> {
    macro_rules! check {
        ($($rust:ident $ty:literal $change:literal $before:tt $after:tt),*) => {
            let mut source = String::from("(import std~buffer)");
            $(
                let (get, set) = (concat!("view.get_", stringify!($rust)), concat!("view.set_", stringify!($rust)));
                let step = each(&format!("(var [x {}] ({get} at)) ({set} at {}) (var_set last ({get} at))", $ty, $change));
                source += &format!("(function {} ([view View]) to {} in {{(var [last {1}] ({get} #0)) {step} last}})", concat!("bump_", stringify!($rust)), $ty);
            )*
            for mut instance in instances(&source) {$(
                let bump = instance.typed_func::<View, Value>(concat!("app@bump_", stringify!($rust)))?;
                let (mut items, after): (Vec<$rust>, [$rust; 2]) = ($before.repeat(30), $after);
                let last = bump.call(&mut instance, View::writable(&mut items))?;
                assert_eq!(items, after.repeat(30));
                assert!(format!("{last:?}").ends_with(&format!("({:?})", after[1])), "{last:?}");
            )*}
        };
    }
    check! {
        bool "bool" "(not x)" [true, false] [false, true],
        i8 "i5" "(add x #1)" [-2, 127] [-1, -128],
        i16 "i5" "(add x #1)" [-2, 32767] [-1, -32768],
        i32 "i5" "(add x #1)" [-2, i32::MAX] [-1, i32::MIN],
        i64 "i6" "(add x $1^i6)" [-2, i64::MAX] [-1, i64::MIN],
        u8 "u5" "(add x $1^u5)" [200, 255] [201, 0],
        u16 "u5" "(add x $1^u5)" [40000, 65535] [40001, 0],
        u32 "u5" "(add x $1^u5)" [1 << 31, u32::MAX] [(1 << 31) + 1, 0],
        u64 "u6" "(add x $1^u6)" [1 << 63, u64::MAX] [(1 << 63) + 1, 0],
        f32 "f5" "(add x $1p0^f5)" [0.5, -3.0] [1.5, -2.0],
        f64 "f6" "(add x #1.0)" [0.5, -3.0] [1.5, -2.0]
    }
    Ok(())
}

#[test]
fn misuse_traps_in_each_engine() -> Result<()> {
    for mut instance in instances(&source()) {
        let mut numbers = Vec::from_iter((0..100).map(f64::from));
        let (sum, put) = (
            instance.typed_func::<View, f64>("app@sum")?,
            instance.typed_func::<(View, i32), ()>("app@put")?,
        );
        let (keep, flip) = (
            instance.typed_func::<View, ()>("app@keep")?,
            instance.typed_func::<View, ()>("app@flip")?,
        );
        let forge = instance.typed_func::<(View, i32), Buffer>("app@forge")?;
        fails(forge.call(&mut instance, (View::new(&numbers), 100)), "reaches outside its memory");
        for _ in 0..20 {
            assert_eq!(sum.call(&mut instance, View::new(&numbers))?, 4950.0);
            put.call(&mut instance, (View::writable(&mut numbers), 9))?;
        }
        keep.call(&mut instance, View::new(&numbers))?;
        fails(instance.call("app@sum_held", &[]), "trap[precondition]: the view has ended");
        fails(sum.call(&mut instance, View::new(&[1u8])), "another element type");
        fails(put.call(&mut instance, (View::new(&numbers), 0)), "does not allow this write");
        fails(flip.call(&mut instance, View::writable(&mut numbers)), "does not allow this write");
        for index in [-1, 100] {
            fails(
                put.call(&mut instance, (View::writable(&mut numbers), index)),
                &format!("trap[bounds]: index {index}, length 100"),
            );
        }
        fails(View::new(&numbers).with_layout(1, &[10, 10], &[10, 1]), "do not fit 100 items");
        fails(View::new(&numbers).with_layout(0, &[2], &[-1]), "do not fit");
        fails(View::new(&numbers).with_validity(&[0; 13], 5), "lacks 100 bits");
    }
    Ok(())
}

#[test]
fn layouts_and_bitmaps() -> Result<()> {
    for mut instance in instances(&source()) {
        let numbers = Vec::from_iter((0..12).map(f64::from));
        let laid = |offset, shape: &[usize], strides: &[isize]| {
            View::new(&numbers).with_layout(offset, shape, strides).unwrap()
        };
        let (sum, row) = (
            instance.typed_func::<View, f64>("app@sum")?,
            instance.typed_func::<(View, i32), Buffer>("app@row")?,
        );
        let slice = instance.typed_func::<(View, i32, i32), Buffer>("app@slice")?;
        assert_eq!(sum.call(&mut instance, laid(11, &[3], &[-4]))?, 21.0);
        assert_eq!(sum.call(&mut instance, laid(1, &[2, 3], &[1, 4]))?, 33.0);
        assert_eq!(sum.call(&mut instance, laid(2, &[5], &[0]))?, 10.0);
        assert_eq!(
            row.call(&mut instance, (laid(0, &[4, 3], &[1, 4]), 1))?.into_vec(),
            Some(vec![1.0, 5.0, 9.0])
        );
        let middle = slice.call(&mut instance, (laid(0, &[6, 2], &[2, 1]), 1, 3))?;
        assert_eq!(
            (middle.shape(), middle.as_slice()),
            (&[2, 2][..], Some(&[2.0, 3.0, 4.0, 5.0][..]))
        );
        fails(slice.call(&mut instance, (View::new(&numbers), 3, 13)), "index 13, length 12");

        let (flip, mut bits) =
            (instance.typed_func::<View, ()>("app@flip")?, [0b0101_0111, 0b1000_0001]);
        assert_eq!(sum.call(&mut instance, View::new(&numbers).with_validity(&bits, 3)?)?, 9.0);
        for _ in 0..21 {
            flip.call(&mut instance, View::new(&numbers).with_writable_validity(&mut bits, 3)?)?;
        }
        assert_eq!(bits, [0b1010_1111, 0b1111_1110]);
        let facts = instance.typed_func::<View, Vec<bool>>("app@facts")?;
        assert_eq!(
            facts.call(&mut instance, View::new(&[1i8]).with_validity(&bits, 0)?)?,
            [false, false, true, false]
        );
    }
    Ok(())
}

#[test]
fn an_owned_view_lasts_until_it_is_returned_or_released() -> Result<()> {
    let mut instance =
        Instance::new(&compile(&compiling(), &source()), Sandbox::new().max_heap(1 << 20))?;
    let (keep, held) = (
        instance.typed_func::<Buffer, ()>("app@keep")?,
        instance.typed_func::<(), Buffer>("app@held")?,
    );
    let numbers = vec![1.0, 2.0, 4.0];
    let address = numbers.as_ptr();
    keep.call(&mut instance, Buffer::from(numbers).with_validity(vec![0b101])?)?;
    assert_eq!(instance.call("app@sum_held", &[])?, Value::F6(5.0));
    let back = held.call(&mut instance, ())?;
    assert_eq!([0, 1, 3].map(|index| back.is_valid(index)), [true, false, false]);
    assert_eq!(back.into_vec::<f64>().map(|it| it.as_ptr()), Some(address));
    fails(held.call(&mut instance, ()), "the view has ended");

    for _ in 0..2 {
        instance.call("app@make", &[100_000.into()])?;
        fails(instance.call("app@make", &[100_000.into()]), "trap[out-of-memory]");
        instance.call("app@release", &[])?;
    }
    fails(
        (0..2000).try_for_each(|_| instance.call("app@make", &[0.into()]).map(drop)),
        "at most 1024 views",
    );
    Ok(())
}

#[test]
fn no_thread_outlasts_a_loan() -> Result<()> {
    let source = "(import std~buffer) (import std~thread)
      (function scribble ([view View]) to unit in {
        (spawn (fn ([u unit]) to i5 in {(while true in (view.set_i64 #0 (add (view.get_i64 #0) $1^i6))) #0}))
        (while (lt (view.get_i64 #0) $1000^i6) in (yield))})
      (function release_early ([view View]) to unit in {(scribble view) (view.release)})";
    let mut instance =
        Instance::new(&compile(&compiling(), source), Sandbox::new().allow(Capability::Thread))?;
    let mut cell = [0i64];
    instance
        .typed_func::<View, ()>("app@scribble")?
        .call(&mut instance, View::writable(&mut cell))?;
    let after = cell;
    let early = instance.typed_func::<Buffer, ()>("app@release_early")?;
    fails(early.call(&mut instance, vec![0i64].into()), "while spawned threads run");
    assert!(after[0] >= 1000 && std::hint::black_box(&cell) == &after);
    Ok(())
}
