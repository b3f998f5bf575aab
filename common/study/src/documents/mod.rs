//! The report, as scripts read it. Keys can be added, and never renamed or removed. A finished
//! point's report is stored, so every field has a default.

macro_rules! documents {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(default)]
        $item
    )*};
}

mod answers;
mod caveats;
mod point;
mod redispatch;
mod study;

pub use answers::*;
pub use point::*;
pub use redispatch::*;
pub use study::*;
