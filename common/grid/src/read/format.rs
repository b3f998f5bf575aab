//! Tells a case's format from its name or, failing that, its content.

pub const UNKNOWN: &str = "the format is not known: give a MATPOWER .m, PSS/E .raw or .rawx, \
    PowerWorld .aux or .pwb, pandapower or PowerModels .json, PSLF .epc, .xiidm, .uct or .cdf file";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Matpower,
    Raw,
    Rawx,
    Aux,
    Pwb,
    /// Several tools' formats, told apart by their keys.
    Json,
    Epc,
    Xiidm,
    Ucte,
    Cdf,
}

/// The first extension of a format is its usual one.
const EXTENSIONS: [(&str, Format); 12] = [
    ("m", Format::Matpower),
    ("raw", Format::Raw),
    ("rawx", Format::Rawx),
    ("aux", Format::Aux),
    ("pwb", Format::Pwb),
    ("json", Format::Json),
    ("jiidm", Format::Json),
    ("epc", Format::Epc),
    ("xiidm", Format::Xiidm),
    ("uct", Format::Ucte),
    ("ucte", Format::Ucte),
    ("cdf", Format::Cdf),
];

impl Format {
    pub fn by_extension(extension: &str) -> Option<Self> {
        let entry = EXTENSIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension));
        entry.map(|&(_, format)| format)
    }

    pub fn extension(self) -> &'static str {
        EXTENSIONS.iter().find(|&&(_, format)| format == self).map_or("", |&(name, _)| name)
    }

    /// XML declares its own encoding, so like a binary file it is passed on as it is.
    pub fn is_text(self) -> bool {
        !matches!(self, Self::Pwb | Self::Xiidm)
    }

    /// For pipes, `.txt` files and the like.
    pub fn by_content(text: &str) -> Option<Self> {
        let head = text[..text.floor_char_boundary(1 << 20)].trim_start().to_ascii_lowercase();
        let has_line = |start: &str| head.lines().any(|line| line.trim_start().starts_with(start));
        Some(match () {
            () if head.starts_with('{') => Self::Json,
            () if head.starts_with('<') && head.contains("iidm") => Self::Xiidm,
            () if has_line("function ") || has_line("mpc.") => Self::Matpower,
            () if has_line("bus data follows") => Self::Cdf,
            () if has_line("##n") => Self::Ucte,
            () if has_line("data (") || has_line("bus (") => Self::Aux,
            () if has_line("bus data") => Self::Epc,
            () if head.starts_with("@!") || starts_like_raw(&head) => Self::Raw,
            () => return None,
        })
    }
}

/// `0, 100.00, 33`: a base case, its MVA base and the revision.
fn starts_like_raw(head: &str) -> bool {
    let mut fields = head.split([',', ' ', '/']).filter(|field| !field.is_empty());
    fields.next() == Some("0") && fields.next().is_some_and(|base| base.parse::<f64>().is_ok())
}
