//! What a module imports from C and exports to it, and the C that describes that.

use std::collections::{BTreeMap, BTreeSet};

use iwvm_bytecode::{FuncId, Import, Item, Module, Type, TypeId};
use iwvm_frontend::{ForeignName, Language};
use iwvm_std::Host;

/// The names and texts of the headers that are the same for every program.
pub const HEADERS: [(&str, &str); 2] = [
    ("iw_value_abi.h", include_str!("../include/iw_value_abi.h")),
    ("iw_export_abi.h", include_str!("../include/iw_export_abi.h")),
];

/// A type that an export may take or return.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum HostType {
    Integer,
    String,
    Integers(TypeId),
    Strings(TypeId),
}

impl HostType {
    fn of(module: &Module, ty: TypeId) -> Option<HostType> {
        match module.types[ty] {
            _ if ty == TypeId::I5 => Some(HostType::Integer),
            _ if ty == TypeId::S3 => Some(HostType::String),
            Type::Array(TypeId::I5) => Some(HostType::Integers(ty)),
            Type::Array(TypeId::S3) => Some(HostType::Strings(ty)),
            _ => None,
        }
    }

    /// The start of a C declaration.
    fn in_c(self, is_parameter: bool) -> &'static str {
        match self {
            HostType::Integer => "int32_t ",
            HostType::String if is_parameter => "const char *",
            HostType::String => "char *",
            HostType::Integers(_) => "iw_host_array_i5_t ",
            HostType::Strings(_) => "iw_host_array_s3_t ",
        }
    }
}

pub(crate) struct Export {
    pub func: FuncId,
    pub params: Vec<HostType>,
    pub result: HostType,
}

impl Export {
    fn new(module: &Module, func: FuncId) -> Option<Export> {
        let function = &module.functions[func];
        let params = function.param_types().iter().map(|&ty| HostType::of(module, ty));
        let result = HostType::of(module, function.result)?;
        Some(Export { func, params: params.collect::<Option<_>>()?, result })
    }

    fn prototype(&self, symbol: &str) -> String {
        let declare = |(index, ty): (usize, &HostType)| format!("{}arg{index}", ty.in_c(true));
        let params = Vec::from_iter(self.params.iter().enumerate().map(declare)).join(", ");
        let params = if params.is_empty() { "void" } else { &params };
        format!("{}{symbol}({params})", self.result.in_c(false))
    }
}

/// Every symbol in here is a tagged name, so it can stand in C as it is.
pub struct Interface {
    imports: BTreeSet<String>,
    pub(crate) exports: BTreeMap<String, Export>,
}

impl Interface {
    /// The name of [`header`](Self::header).
    pub const HEADER: &str = "ironwall-generated-ffi.h";

    /// The error says what C could not link.
    pub fn new(module: &Module) -> Result<Interface, String> {
        let is_of = |language, symbol: &str| {
            ForeignName::parse(symbol).is_some_and(|(name, _)| name.language == language)
        };
        let imports = BTreeSet::from_iter(Self::imports_of(module).map(|it| it.symbol.clone()));
        if let Some(symbol) = imports.iter().find(|symbol| !is_of(Language::C, symbol)) {
            return Err(format!(
                "`{}` is not the tagged name of a C function",
                symbol.escape_debug()
            ));
        }
        let mut exports = BTreeMap::new();
        for export in &module.exports {
            let Item::Function(func) = export.item else { continue };
            let symbol = export.name.rsplit('@').next().unwrap_or_default();
            if !is_of(Language::Ironwall, symbol) {
                continue;
            }
            let export = Export::new(module, func)
                .ok_or_else(|| format!("`{symbol}` has a type that cannot be exported"))?;
            if exports.insert(symbol.to_owned(), export).is_some() {
                return Err(format!("two functions are exported as `{symbol}`"));
            }
        }
        Ok(Interface { imports, exports })
    }

    /// The imports that the runtime leaves to C.
    pub fn imports_of(module: &Module) -> impl Iterator<Item = &Import> {
        module.imports.iter().filter(|import| !Host::provides(&import.name))
    }

    pub fn has_exports(&self) -> bool {
        !self.exports.is_empty()
    }

    /// A header with the prototypes of the exports. It needs no other.
    pub fn header(&self) -> String {
        let prototypes: String = self
            .exports
            .iter()
            .map(|(symbol, export)| format!("IW_HOST_ABI {};\n", export.prototype(symbol)))
            .collect();
        let [(value_name, value_abi), (_, export_abi)] = HEADERS;
        let export_abi = export_abi.replace(&format!("#include \"{value_name}\"\n\n"), "");
        format!(
            "{value_abi}\n{export_abi}\n/* The exports of one program. */\n\n\
             #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{prototypes}\n#ifdef __cplusplus\n}}\n#endif\n"
        )
    }

    /// The C that defines the helpers, the exports and a [`Bridge`](crate::Bridge). It includes
    /// [`header`](Self::header).
    pub fn bridge(&self) -> String {
        let mut c = String::from(include_str!("bridge.c"));
        let (mut imports, mut exports) = (String::new(), String::new());
        for symbol in &self.imports {
            c += &format!("void {symbol}(void);\n");
            imports += &format!("  {{\"{symbol}\", {symbol}}},\n");
        }
        for (index, (symbol, export)) in self.exports.iter().enumerate() {
            let args = Vec::from_iter((0..export.params.len()).map(|it| format!("arg{it}")));
            let call = format!("IW_EXPORT({index}, {symbol})({})", args.join(", "));
            c += &format!("{} {{ return {call}; }}\n", export.prototype(symbol));
            exports += &format!("  {{\"{symbol}\", NULL}},\n");
        }
        c + &format!(
            "static const struct iw_symbol iw_imports[] = {{\n{imports}  {{NULL, NULL}}}};\n\
             static struct iw_symbol iw_exports[] = {{\n{exports}  {{NULL, NULL}}}};\n\
             struct iw_bridge iw_bridge = {{NULL, NULL, iw_imports, iw_exports}};\n"
        )
    }
}
