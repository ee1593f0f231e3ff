//! A shop whose pricing rules are plug-ins: `cargo run --example plugin_host`.
//!
//! Each plug-in registers a closure, and may keep what it likes in its own globals.

use std::collections::HashMap;

use iwvm::{Caller, Closure, Engine, Linker, Module, Sandbox};

/// The host's interface, as the plug-ins see it.
const SHOP: &str = "{program shop@api
  (declare (function _shop_clang_register_24c9d44b ([rule <to i5 from s3 i5>]) to unit))
  (declare (function _shop_clang_stock_339af6a4 ([item s3]) to i5))
  (export (function register ([rule <to i5 from s3 i5>]) to unit in (_shop_clang_register_24c9d44b rule)))
  (export (function stock ([item s3]) to i5 in (_shop_clang_stock_339af6a4 item)))
}";

const CLEARANCE: &str = "{program plugin@main (import shop)
  (function start () to unit in
    (register (fn ([item s3] [cents i5]) to i5 in
      (if (gt (stock item) $50^i5) then (div cents $2^i5) else cents))))
}";

const EVERY_SECOND_SALE: &str = "{program plugin@main (import shop)
  (var [sales i5] $0^i5)
  (function start () to unit in
    (register (fn ([item s3] [cents i5]) to i5 in {
      (var_set sales (add sales $1^i5))
      (if (eq (mod sales $2^i5) $0^i5) then (sub cents $10^i5) else cents)
    })))
}";

struct Shop {
    stock: HashMap<&'static str, i32>,
    rules: Vec<Closure>,
}

pub fn main() -> iwvm::Result<()> {
    let mut linker = Linker::<Shop>::new();
    linker.func("register", |caller: &mut Caller<Shop>, rule: Closure| {
        caller.state_mut().rules.push(rule)
    });
    linker.func("stock", |caller: &mut Caller<Shop>, item: String| {
        caller.state().stock.get(&*item).copied().ok_or(format!("we do not sell {item}"))
    });

    let (engine, mut rules) = (Engine::new(), Vec::new());
    for source in [CLEARANCE, EVERY_SECOND_SALE] {
        let module =
            Module::from_sources(&engine, [("shop@api.iw", SHOP), ("plugin@main.iw", source)])?;
        let shop = Shop { stock: HashMap::from([("tea", 80), ("cake", 3)]), rules: Vec::new() };
        let mut plugin = linker.instantiate(&module, shop, Sandbox::new())?;
        plugin.call("plugin@start", &[])?;
        let rule = plugin.state().rules[0].typed::<(&str, i32), i32>(&plugin)?;
        rules.push((plugin, rule));
    }

    let mut price = |item, cents| {
        rules.iter_mut().try_fold(cents, |cents, (plugin, rule)| rule.call(plugin, (item, cents)))
    };
    let prices = (price("tea", 300)?, price("cake", 450)?);
    println!("tea and cake cost {prices:?}");
    assert_eq!(prices, (150, 440));
    println!("and soap: {}", price("soap", 100).unwrap_err());
    Ok(())
}
