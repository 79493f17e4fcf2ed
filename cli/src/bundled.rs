//! The languages that are built into the command, checked and planned when it is built.
//!
//! Rust is generated for the ones that matter most; for all of them it would double the build time.

use ponens::{Error, Language};

macro_rules! bundle {
    ($($module:ident = $name:literal $(, $manner:ident)?;)*) => {
        $(ponens::language!(mod $module = bundled $name $(, $manner)?);)*

        fn built_in(name: &str) -> Option<&'static Language> {
            match name {
                $($name => Some($module::language()),)*
                _ => None,
            }
        }
    };
}

bundle! {
    l1 = "l1";
    l1_right_to_left = "l1-right-to-left", interpreted;
    l1_any_order = "l1-any-order", interpreted;
    l1_assign_value = "l1-assign-value", interpreted;
    l1_implicit_store = "l1-implicit-store", interpreted;
    l1_big_step = "l1-big-step", interpreted;
    l2 = "l2";
    l2_by_name = "l2-by-name", interpreted;
    l2_full_beta = "l2-full-beta", interpreted;
    l2_normal_order = "l2-normal-order", interpreted;
    l3 = "l3";
    l3_contexts = "l3-contexts", interpreted;
    l3_sml = "l3-sml", interpreted;
    l3_subtyping = "l3-subtyping", interpreted;
    l3_subtyping_algorithmic = "l3-subtyping-algorithmic", interpreted;
    l1_concurrent = "l1-concurrent";
    l1_threads = "l1-threads", interpreted;
    nat = "nat", interpreted;
    strings = "strings", interpreted;
    arith = "arith", interpreted;
    minhs = "minhs";
    minhs_lazy = "minhs-lazy", interpreted;
    minhs_c_machine = "minhs-c-machine", interpreted;
    minhs_e_machine = "minhs-e-machine", interpreted;
    minhs_exceptions = "minhs-exceptions", interpreted;
    minhs_adt = "minhs-adt", interpreted;
    minhs_poly = "minhs-poly", interpreted;
    minhs_infer = "minhs-infer", interpreted;
    minhs_classes = "minhs-classes", interpreted;
    minhs_subtyping = "minhs-subtyping", interpreted;
    tinyc = "tinyc";
    tinyc_lexical = "tinyc-lexical", interpreted;
    tinyc_refs = "tinyc-refs", interpreted;
    fj = "fj", interpreted;
    calc = "calc", interpreted;
    calc_errors = "calc-errors", interpreted;
    calc_abstract = "calc-abstract", interpreted;
    calc_intervals = "calc-intervals", interpreted;
    calc_refinement = "calc-refinement", interpreted;
    calc_symbolic = "calc-symbolic", interpreted;
    calc_constraints = "calc-constraints", interpreted;
    calc_functions = "calc-functions", interpreted;
    lambda = "lambda", interpreted;
}

/// The bundled language with this name.
pub fn language(name: &str) -> Result<Language, Error> {
    // For any other name, the library says what may have been meant.
    built_in(name).cloned().map_or_else(|| Language::bundled(name), Ok)
}

/// Its rule file, if there is one with this name.
pub fn rule_file(name: &str) -> Option<&'static str> {
    Language::bundled_files().find(|(known, _)| *known == name).map(|(_, text)| text)
}

#[test]
fn every_bundled_language_is_built_in() {
    for (name, _) in Language::bundled_files() {
        assert_eq!(built_in(name).map(Language::name), Some(name));
    }
}
