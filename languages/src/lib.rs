//! The rule files bundled with Ponens, as texts, so that any language can extend them by name.

macro_rules! bundle {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../", $name, ".rules"))),)*]
    };
}

/// The name and the rule file of every bundled language, grouped by source.
#[rustfmt::skip]
pub const ALL: &[(&str, &str)] = bundle![
    "l1",
    "l1-right-to-left",
    "l1-any-order",
    "l1-assign-value",
    "l1-implicit-store",
    "l1-big-step",
    "l2",
    "l2-by-name",
    "l2-full-beta",
    "l2-normal-order",
    "l3",
    "l3-contexts",
    "l3-sml",
    "l3-subtyping",
    "l3-subtyping-algorithmic",
    "l1-concurrent",
    "l1-threads",
    "nat",
    "strings",
    "arith",
    "minhs",
    "minhs-lazy",
    "minhs-c-machine",
    "minhs-e-machine",
    "minhs-exceptions",
    "minhs-adt",
    "minhs-poly",
    "minhs-infer",
    "minhs-classes",
    "minhs-subtyping",
    "tinyc",
    "tinyc-lexical",
    "tinyc-refs",
    "fj",
    "calc",
    "calc-errors",
    "calc-abstract",
    "calc-intervals",
    "calc-refinement",
    "calc-symbolic",
    "calc-constraints",
    "calc-functions",
    "lambda",
];

/// The rule file of the bundled language called `name`.
///
/// ```
/// assert!(ponens_languages::text("l1").is_some());
/// assert!(ponens_languages::text("l0").is_none());
/// ```
pub fn text(name: &str) -> Option<&'static str> {
    ALL.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

#[cfg(test)]
mod tests {
    use super::ALL;

    #[test]
    fn the_list_and_the_folder_agree() {
        let mut in_folder: Vec<String> = std::fs::read_dir(env!("CARGO_MANIFEST_DIR"))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .filter_map(|file| file.strip_suffix(".rules").map(String::from))
            .collect();
        let mut listed: Vec<&str> = ALL.iter().map(|(name, _)| *name).collect();
        in_folder.sort();
        listed.sort_unstable();
        assert_eq!(listed, in_folder);
    }

    #[test]
    fn each_file_describes_itself_and_declares_its_own_name() {
        for (name, text) in ALL {
            assert!(text.starts_with("// "), "{name} opens with no description");
            let declaration = text.lines().find_map(|line| line.strip_prefix("language "));
            assert_eq!(declaration.and_then(|rest| rest.split(' ').next()), Some(*name));
        }
    }
}
