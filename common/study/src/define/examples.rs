//! The cases that are built in. `common/study/cases/README.md` says how they are made.

pub struct Example {
    pub name: &'static str,
    pub note: &'static str,
    pub text: &'static str,
}

pub const EXAMPLES: [Example; 2] = [
    Example {
        name: "rts96",
        note: "rts96 is PGLib-OPF's case73_ieee_rts (CC BY 4.0) with our secure dispatch",
        text: include_str!("../../cases/rts96.m"),
    },
    Example {
        name: "polish",
        note: "polish is PGLib-OPF's case2383wp_k (CC BY 4.0) with raised limits and our secure \
               dispatch; it is not the papers' exact case",
        text: include_str!("../../cases/polish.m"),
    },
];

/// It stands apart, since the length of [`EXAMPLES`] is part of its released type.
pub const AC_EXAMPLE: Example = Example {
    name: "carolina",
    note: "carolina is the synthetic case_ACTIVSg500 (CC BY 4.0) with our secure dispatch",
    text: include_str!("../../cases/carolina.m"),
};

pub fn find(name: &str) -> Option<&'static Example> {
    EXAMPLES.iter().chain([&AC_EXAMPLE]).find(|example| example.name.eq_ignore_ascii_case(name))
}
