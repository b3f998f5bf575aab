//! The MATLAB and MATPOWER functions that a case may call.

use std::f64::consts::PI;

use super::unsupported;
use super::value::{Budget, Matrix, Value};
use crate::read::excerpt;

/// What each function returns, in order. A value is one more than the last unless it is given.
pub const INDEX_FUNCTIONS: [(&str, &str); 4] = [
    (
        "idx_bus",
        "PQ PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN \
         LAM_P LAM_Q MU_VMAX MU_VMIN",
    ),
    (
        "idx_brch",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT \
         MU_SF MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    ),
    (
        "idx_gen",
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN \
         PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    ),
    ("idx_cost", "PW_LINEAR POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST"),
];

pub fn constants_of(function: &str) -> Option<Vec<(&'static str, f64)>> {
    let (_, results) = INDEX_FUNCTIONS.iter().find(|(name, _)| *name == function)?;
    let mut value = 0.0;
    let constant = |entry: &'static str| {
        let (name, given) = entry.split_once('=').unwrap_or((entry, ""));
        value = given.parse().unwrap_or(value + 1.0);
        (name, value)
    };
    Some(results.split_whitespace().map(constant).collect())
}

pub fn call(name: &str, arguments: Vec<Value>, budget: &mut Budget) -> Result<Matrix, String> {
    let unknown = || {
        let name = excerpt(name);
        unsupported(format_args!("'{name}' is not a number, a variable or a call we can evaluate"))
    };
    let arguments: Result<Vec<_>, _> = arguments.into_iter().map(Value::numbers).collect();
    let arguments = arguments.map_err(|_| unknown())?;
    if !matches!(name, "size" | "numel" | "length" | "isempty") {
        budget.spend(arguments.iter().map(|matrix| matrix.data.len()).sum())?;
    }
    let result = match (name, &arguments[..]) {
        ("zeros" | "ones", [_] | [_, _]) => {
            let sizes: Vec<f64> = arguments.iter().flat_map(|size| size.data.clone()).collect();
            let (rows, columns) = match sizes[..] {
                [side] => (side as usize, side as usize),
                [rows, columns] => (rows as usize, columns as usize),
                _ => return Err(unknown()),
            };
            budget.spend_on_shape(rows, columns)?;
            Some(Matrix::new(rows, columns, vec![f64::from(name == "ones"); rows * columns]))
        }
        (_, []) => constant(name),
        (_, [x]) => of_each(name, x).or_else(|| of_whole(name, x)),
        (_, [x, y]) => of_two(name, x, y),
        _ => None,
    };
    result.ok_or_else(unknown)
}

fn scalar(number: f64) -> Matrix {
    Matrix::new(1, 1, vec![number])
}

fn constant(name: &str) -> Option<Matrix> {
    Some(match name {
        "Inf" | "inf" => scalar(f64::INFINITY),
        "NaN" | "nan" => scalar(f64::NAN),
        "pi" => scalar(PI),
        "eps" => scalar(f64::EPSILON),
        "true" | "false" => scalar(f64::from(name == "true")).marked(true),
        "struct" => Matrix::default(),
        _ => return None,
    })
}

/// libm gives the same bits on every machine, so a case has one content hash.
fn of_each(name: &str, x: &Matrix) -> Option<Matrix> {
    let function: fn(f64) -> f64 = match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "sin" => libm::sin,
        "cos" => libm::cos,
        "tan" => libm::tan,
        "asin" => libm::asin,
        "acos" => libm::acos,
        "atan" => libm::atan,
        "exp" => libm::exp,
        "log" => libm::log,
        "log10" => libm::log10,
        "isinf" => |x| f64::from(x.is_infinite()),
        "isnan" => |x| f64::from(x.is_nan()),
        _ => return None,
    };
    Some(x.map(function).marked(name.starts_with("is")))
}

fn of_whole(name: &str, x: &Matrix) -> Option<Matrix> {
    let is_vector = x.rows == 1 || x.columns == 1;
    let reduced = |function: fn(f64, f64) -> f64| x.data.iter().copied().reduce(function);
    Some(match name {
        "size" => Matrix::new(1, 2, vec![x.rows as f64, x.columns as f64]),
        "numel" => scalar(x.data.len() as f64),
        "length" => scalar(x.rows.max(x.columns).min(x.data.len()) as f64),
        "isempty" => scalar(f64::from(x.data.is_empty())).marked(true),
        "sum" if is_vector => scalar(x.data.iter().sum()),
        "max" if is_vector => scalar(reduced(f64::max)?),
        "min" if is_vector => scalar(reduced(f64::min)?),
        "find" => {
            let found = x.by_columns().zip(1..).filter(|&(value, _)| value != 0.0);
            let found: Vec<f64> = found.map(|(_, position)| f64::from(position)).collect();
            let (rows, columns) = if x.rows == 1 { (1, found.len()) } else { (found.len(), 1) };
            Matrix::new(rows, columns, found)
        }
        _ => return None,
    })
}

fn of_two(name: &str, x: &Matrix, y: &Matrix) -> Option<Matrix> {
    Some(match (name, x.as_scalar(), y.as_scalar()) {
        ("size", _, Some(1.0)) => scalar(x.rows as f64),
        ("size", _, Some(2.0)) => scalar(x.columns as f64),
        ("max", _, Some(bound)) => x.map(|x| x.max(bound)),
        ("min", _, Some(bound)) => x.map(|x| x.min(bound)),
        ("max", Some(bound), _) => y.map(|y| y.max(bound)),
        ("min", Some(bound), _) => y.map(|y| y.min(bound)),
        _ => return None,
    })
}
