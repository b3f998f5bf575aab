//! Values that can be swept: `0.75,0.85`, `0.5:1.15:0.05`, or a number or list in a file.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::MOST_POINTS;

const DEFAULT_STEP: f64 = 0.01;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written")]
pub struct Levels(pub Vec<f64>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "a number, a list of numbers, or text such as \"0.5:1.1:0.05\"")]
enum Written {
    One(f64),
    List(Vec<f64>),
    Text(String),
}

impl TryFrom<Written> for Levels {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        match written {
            Written::One(value) => Ok(Self(vec![value])),
            Written::List(values) if values.is_empty() => Err("the list is empty".into()),
            Written::List(values) => Ok(Self(values)),
            Written::Text(text) => text.parse(),
        }
    }
}

/// A number, or a percentage as a share.
pub fn parse_share(text: &str) -> Result<f64, String> {
    let (digits, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |rest| (rest, 100.0));
    let number = digits.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    number
        .map(|number| number / scale)
        .ok_or_else(|| format!("'{text}' is no number; write 0.85 or 85%"))
}

impl FromStr for Levels {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut values = Vec::new();
        for item in text.split(',') {
            let parts = item.replace("..=", ":").replace("..", ":");
            let numbers: Vec<f64> = parts.split(':').map(parse_share).collect::<Result<_, _>>()?;
            let (first, last, step) = match numbers[..] {
                [value] => (value, value, DEFAULT_STEP),
                [first, last] => (first, last, DEFAULT_STEP),
                [first, last, step] => (first, last, step),
                _ => return Err(format!("'{item}' is no range; write FIRST:LAST:STEP")),
            };
            let steps = ((last - first) / step + 1e-9).floor();
            if !(step > 0.0
                && last >= first
                && (numbers.len() < 3 || steps >= 1.0 || first == last))
            {
                return Err(format!(
                    "'{item}' is no range; write FIRST:LAST:STEP, as 0.5:1.1:0.05"
                ));
            }
            if values.len() as f64 + steps >= MOST_POINTS as f64 {
                return Err(format!(
                    "'{item}' makes over {MOST_POINTS} points; take a larger step"
                ));
            }
            let nth = |nth: u32| ((first + f64::from(nth) * step) * 1e12).round() / 1e12;
            values.extend((0..=steps as u32).map(nth));
        }
        Ok(Self(values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_ranges_and_percentages() {
        let parse = |text: &str| text.parse::<Levels>().map(|levels| levels.0);
        assert_eq!(parse("0.75, 85%,1").unwrap(), [0.75, 0.85, 1.0]);
        assert_eq!(parse("0.5:0.7:0.1,1").unwrap(), [0.5, 0.6, 0.7, 1.0]);
        assert_eq!(parse("0.5..1.15").unwrap().len(), 66);
        for wrong in ["", "1:0.5", "0:1:0", "0:1:1e-9", "nan", "0.5:0.05:1.1", "0.5:0.6:1.1"] {
            assert!(parse(wrong).is_err(), "{wrong}");
        }
    }
}
