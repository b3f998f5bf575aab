//! Why an influence graph cannot be fitted or questioned.

/// Cascades and components are numbered from 1 here, as users know them.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum InfluenceError {
    #[error("the gap between generations is {0} s: give a finite time of 0 or more")]
    Gap(f64),
    #[error(
        "no cascade trips anything, so there is no influence to fit: use a census of pairs or an \
         event file in which outages spread"
    )]
    NoCascades,
    #[error(
        "there is no component {number}: they are numbered 1 to {components}, so check the case"
    )]
    UnknownComponent { number: usize, components: usize },
    #[error("cascade {0} has trips but no initiating outage: add its cause or leave it out")]
    NoInitiating(usize),
    #[error(
        "cascade {0} has a trip at no finite time or before the one above it: list trips in order"
    )]
    TripTimes(usize),
    #[error(
        "the cascades do not come from this census of pairs: give each cascade once, with its two \
         initiating outages, and count every pair tried under both its members"
    )]
    Census,
    #[error("{name} is {value}: give a value from 0 to 1")]
    Share { name: &'static str, value: f64 },
    #[error(
        "the influence among dependent outages has spectral radius {spectral_radius:.4}, and its \
         sums converge only clearly below 1: there is no ranking and no expected size, so use the \
         synthetic cascades or fit to more data"
    )]
    Diverges { spectral_radius: f64 },
}
