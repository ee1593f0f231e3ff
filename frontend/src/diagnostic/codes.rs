//! The one table of diagnostic codes. A code is never renumbered or reused.

use super::Severity;

macro_rules! codes {
    ($($variant:ident $number:literal $template:literal)*) => {
        /// What a diagnostic is about. `docs/diagnostics.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = concat!("`", $number, "`: ", $template)] $variant),*
        }

        impl Code {
            /// Every code, in the order of the manual.
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            /// The family letter and number, such as `S010`.
            pub fn number(self) -> &'static str {
                match self { $(Code::$variant => $number),* }
            }

            /// The name of the message template, such as `unknown-name`.
            pub fn template(self) -> &'static str {
                match self { $(Code::$variant => $template),* }
            }
        }
    };
}

codes! {
    InvalidCharacter "P001" "invalid-character"
    InvalidAtom "P002" "invalid-atom"
    UnbalancedBracket "P003" "unbalanced-bracket"
    TooDeep "P004" "nesting-too-deep"
    MalformedForm "P005" "malformed-form"
    MisplacedForm "P006" "misplaced-form"
    BadRoot "P007" "bad-root"
    FileName "P008" "file-name"
    Unreadable "P009" "unreadable-input"
    Encoding "P010" "bad-encoding"
    FileTooLarge "P011" "file-too-large"
    BadDb "P012" "bad-literal-db"
    BadProject "P013" "bad-project-file"
    TooManyErrors "P014" "too-many-errors"

    DuplicateUnit "S001" "duplicate-unit"
    UnknownPackage "S002" "unknown-package"
    DuplicateImport "S003" "duplicate-import"
    UnusedImport "S004" "unused-import"
    NotImported "S005" "package-not-imported"
    DuplicateDefinition "S006" "duplicate-definition"
    ReservedName "S007" "reserved-name"
    BadMain "S008" "bad-main"
    NoEntry "S009" "no-entry"
    UnknownName "S010" "unknown-name"
    UnknownType "S011" "unknown-type"
    AmbiguousName "S012" "ambiguous-name"
    NotExported "S013" "not-exported"
    UnknownLiteral "S014" "unknown-literal"
    BadLiteral "S015" "bad-literal-value"
    WrongPlatform "S016" "wrong-platform"
    TypeMismatch "S020" "type-mismatch"
    BranchMismatch "S021" "branch-mismatch"
    DuplicateUnionMember "S022" "duplicate-union-member"
    BadMatch "S023" "bad-match"
    Immutable "S024" "not-assignable"
    NotCallable "S025" "not-callable"
    ArgumentCount "S026" "argument-count"
    NoOverload "S027" "no-matching-overload"
    AmbiguousOverload "S028" "ambiguous-overload"
    BadOperand "S029" "bad-operand"
    EarlyLetUse "S030" "let-used-too-early"
    VariadicSub "S031" "variadic-sub"
    NotAClass "S040" "not-a-class"
    UnknownMember "S041" "unknown-member"
    PrivateMember "S042" "private-member"
    NoConstructor "S043" "no-constructor"
    Uninitialised "S044" "uninitialised-property"
    InfiniteClass "S045" "infinite-class"
    NoDefault "S046" "no-default-element"
    EndlessInstances "S050" "endless-instances"
    GlobalType "S060" "bad-global-type"
    NotConstant "S061" "initialiser-not-constant"
    InitialiserTraps "S062" "initialiser-traps"

    ForeignName "F001" "bad-foreign-name"
    ForeignTag "F002" "wrong-tag"
    ExportSignature "F003" "bad-export-signature"
    RuntimeSignature "F004" "bad-runtime-signature"

    FunctionTooLarge "L001" "function-too-large"
    NoResources "L002" "no-resources"

    NotBytecode "B001" "not-bytecode"
    BytecodeVersion "B002" "unknown-bytecode-version"
    BytecodeTruncated "B003" "truncated-bytecode"
    BytecodeChecksum "B004" "corrupted-bytecode"
    BytecodeMalformed "B005" "malformed-bytecode"
    InvalidIndex "B010" "invalid-index"
    InvalidType "B011" "invalid-type"
    InvalidAssignment "B012" "unassigned-register"
    InvalidControlFlow "B013" "invalid-control-flow"
    BytecodeLimit "B014" "bytecode-limit"

    MissingCapability "R001" "missing-capability"
    UnboundImport "R002" "unbound-import"
    Unwritable "R003" "unwritable-output"

    NoCompiler "C001" "no-c-compiler"
    CompilerFailed "C002" "c-compiler-failed"
    NoRuntime "C003" "no-runtime-library"
    TesterFailed "C004" "difftest-cannot-run"

    BadArchive "K001" "bad-archive"
    MissingInstance "K002" "instance-not-packaged"
    LinkFailure "K003" "link-failure"
    NotALibrary "K004" "not-a-library"
}

impl Code {
    /// Whether this code stops the compilation.
    pub fn severity(self) -> Severity {
        match self {
            Code::VariadicSub => Severity::Warning,
            _ => Severity::Error,
        }
    }

    /// The phase that the code's family stands for.
    pub fn phase(self) -> &'static str {
        match &self.number()[..1] {
            "P" => "parse",
            "S" => "check",
            "F" => "c-interface",
            "L" => "lower",
            "B" => "load",
            "R" => "host",
            "C" => "native",
            _ => "link",
        }
    }
}
