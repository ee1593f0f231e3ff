//! A column kernel in Ironwall, over Arrow arrays that are never copied.

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi, to_ffi};
use arrow_array::{Array, ArrayRef, Float64Array, Int16Array, make_array};
use iwvm::arrow::{ArrowArray, ArrowSchema};
use iwvm::{Buffer, Engine, Instance, Module, Sandbox, View};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn from_arrow(column: &dyn Array) -> Result<Buffer> {
    let (mut array, schema) = to_ffi(&column.to_data())?;
    // SAFETY: both libraries follow the C Data Interface.
    Ok(unsafe { iwvm::arrow::import((&raw mut array).cast(), (&raw const schema).cast()) }?)
}

fn to_arrow(buffer: Buffer) -> Result<ArrayRef> {
    // SAFETY: as above.
    unsafe {
        let (array, schema) = iwvm::arrow::export(buffer);
        let array = std::mem::transmute::<ArrowArray, FFI_ArrowArray>(array);
        let schema = std::mem::transmute::<ArrowSchema, FFI_ArrowSchema>(schema);
        Ok(make_array(from_ffi(array, &schema)?))
    }
}

fn kernel() -> Result<Instance> {
    Ok(Instance::new(&Module::new(&Engine::new(), include_str!("kernel@main.iw"))?, Sandbox::new())?)
}

fn revenue(prices: &Float64Array, counts: &Int16Array) -> Result<ArrayRef> {
    let (mut kernel, prices, counts) = (kernel()?, from_arrow(prices)?, from_arrow(counts)?);
    let revenue = kernel.typed_func::<(View, View), Buffer>("kernel@revenue")?;
    to_arrow(revenue.call(&mut kernel, (prices.view(), counts.view()))?)
}

fn main() -> Result<()> {
    let prices = Float64Array::from(vec![Some(2.5), None, Some(4.0)]);
    println!("{:?}", revenue(&prices, &Int16Array::from(vec![4, 1, -2]))?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use arrow_array::cast::AsArray;
    use arrow_array::types::*;
    use arrow_array::{BooleanArray, PrimitiveArray, StringArray};

    use super::*;

    fn tail(column: &dyn Array) -> ArrayRef {
        let mut kernel = kernel().unwrap();
        let tail = kernel.typed_func::<Buffer, Buffer>("kernel@tail").unwrap();
        to_arrow(tail.call(&mut kernel, from_arrow(column).unwrap()).unwrap()).unwrap()
    }

    #[test]
    fn nulls_and_slices_reach_the_kernel() {
        let prices = Float64Array::from_iter((0..5000).map(|it| (it % 3 > 0).then_some(it as f64)))
            .slice(3, 4000);
        let counts =
            Int16Array::from_iter((0..5000).map(|it| (it % 7 > 0).then_some(-it))).slice(13, 4000);
        let expected = Float64Array::from_iter(
            prices.iter().zip(&counts).map(|(a, b)| Some(a? * f64::from(b?))),
        );
        assert_eq!(revenue(&prices, &counts).unwrap().as_primitive(), &expected);
    }

    #[test]
    fn every_number_type_goes_in_and_out_in_place() {
        macro_rules! check {
            ($($ty:ty),*) => {$(
                let whole = PrimitiveArray::<$ty>::from_iter((0..40u8).map(|it| (it % 5 > 0).then_some(it as _)));
                let result = tail(&whole.slice(11, 20));
                assert_eq!(result.as_primitive::<$ty>(), &whole.slice(12, 19));
                assert_eq!(result.as_primitive::<$ty>().values().as_ptr(), whole.values()[12..].as_ptr());
                drop(result);
                assert!(whole.into_builder().is_ok(), "the array was not released");
            )*};
        }
        check!(Int8Type, Int16Type, Int32Type, Int64Type, Float32Type, Float64Type);
        check!(UInt8Type, UInt16Type, UInt32Type, UInt64Type);
    }

    #[test]
    fn booleans_empty_arrays_and_other_types() {
        let flags = BooleanArray::from_iter((0..40).map(|it| (it % 5 > 0).then_some(it % 3 == 0)));
        assert_eq!(tail(&flags.slice(11, 20)).as_boolean(), &flags.slice(12, 19));
        assert_eq!(tail(&Int16Array::from(vec![1])).len(), 0);
        assert_eq!(to_arrow(from_arrow(&flags.slice(3, 0)).unwrap()).unwrap().len(), 0);
        let refused = from_arrow(&StringArray::from(vec!["text"])).unwrap_err();
        assert!(refused.to_string().contains(r#"format "u""#), "{refused}");
    }
}
