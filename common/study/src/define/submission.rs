//! Reading and checking the files and options of one study.

use gridrisk_grid::read::{InputError, Place};
use gridrisk_grid::tables::{HourlyTable, OutageRates, Quantity, Reading};
use gridrisk_grid::{Family, Grid, identity};

use super::day::timed_points;
use super::events::{add_events, assumed_rates};
use super::operate::operate;
use super::overloads::{accept_overloads, refuse_overloads_under};
use super::points::{complete, hours_or_levels, place_outage};
use super::spec::{PointSpec, Timed, limit_points};
use super::{
    Case, Definition, Dispatch, File, Method, NewStudy, Options, Purpose, Settings,
    assumed_rate_warning,
};
use crate::Refusal;
use crate::stored::{self, Hash};

#[derive(Clone, Debug, Default)]
pub struct Submission {
    pub case: File,
    pub outage_rates: Option<File>,
    pub coordinates: Option<File>,
    pub profile: Option<File>,
    pub planned_outages: Option<File>,
    pub options: Options,
    /// With these, each case is one operating point.
    pub more_cases: Vec<File>,
    pub more_outage_rates: Vec<File>,
    pub more_profiles: Vec<File>,
    pub unit_outputs: Vec<File>,
    pub unit_availability: Vec<File>,
    pub unit_status: Vec<File>,
    /// Lists of events, and the `.sub` files that they need.
    pub contingencies: Vec<File>,
}

impl Submission {
    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.cases().chain(self.tables())
    }

    /// About the most that parsing its files takes. Packed cases take a moment to measure.
    pub fn reading_bytes(&self) -> usize {
        let cases: usize = self.cases().map(File::case_reading_bytes).sum();
        cases + self.tables().map(File::reading_bytes).sum::<usize>()
    }

    fn cases(&self) -> impl Iterator<Item = &File> {
        [&self.case].into_iter().chain(&self.more_cases)
    }

    fn tables(&self) -> impl Iterator<Item = &File> {
        let single = [&self.outage_rates, &self.coordinates, &self.profile, &self.planned_outages];
        let [_cases, lists @ ..] = self.lists();
        single.into_iter().flatten().chain(lists.into_iter().flatten()).chain(&self.contingencies)
    }

    fn lists(&self) -> [&Vec<File>; 6] {
        [
            &self.more_cases,
            &self.more_outage_rates,
            &self.more_profiles,
            &self.unit_outputs,
            &self.unit_availability,
            &self.unit_status,
        ]
    }

    /// The same for the same contents and options, wherever the files lie.
    pub fn fingerprint(&self) -> Hash {
        let of = |file: &File| {
            Hash::of(if file.bytes.is_empty() { file.name.as_bytes() } else { &file.bytes })
        };
        let files = [&self.outage_rates, &self.coordinates, &self.profile, &self.planned_outages];
        let mut bytes = stored::encode(&(
            of(&self.case),
            files.map(|file| file.as_ref().map(of)),
            self.options.to_json(),
        ));
        let lists = self.lists();
        // Without these it is what earlier releases stored, so their keys still hold.
        if lists.iter().any(|files| !files.is_empty()) {
            bytes.extend(stored::encode(
                &lists.map(|files| files.iter().map(of).collect::<Vec<_>>()),
            ));
        }
        if !self.contingencies.is_empty() {
            bytes.extend(stored::encode(&self.contingencies.iter().map(of).collect::<Vec<_>>()));
        }
        Hash::of(&bytes)
    }

    /// Reads and checks everything that can be checked without a dispatch.
    pub fn define(&self) -> Result<(Case, NewStudy), Refusal> {
        let options = &self.options;
        let mut settings = Settings::new(options)?;
        options.effort.check(settings.method)?;
        if let Some(name) = &options.name {
            let fits =
                (1..=200).contains(&name.chars().count()) && !name.contains(char::is_control);
            if !fits || name == "last" {
                return Err("--name takes 1 to 200 printable characters, other than 'last'".into());
            }
        }
        let mut warnings = Vec::new();
        let mut grids = self.grids(&mut warnings)?;
        let (date_order, skips_unknown) = (options.date_order, options.skip_unknown_columns);
        let mut reading = Reading { date_order, skips_unknown, ..Reading::default() };
        if let Some(File { name, bytes }) = &self.coordinates {
            let coordinates = reading.coordinates(name, bytes, &grids[0])?;
            grids.iter_mut().for_each(|grid| grid.coordinates = Some(coordinates.clone()));
        }
        self.check_events(&settings)?;
        settings.contingencies = self.contingencies.iter().map(|file| file.name.clone()).collect();
        let lists = File::contents(&self.contingencies);
        warnings.extend(add_events(&mut grids, &lists, &settings.events, &mut reading)?);
        let rates = self.rates(&grids[0], &settings, &mut reading, &mut warnings)?;
        if options.effort.order.is_some() && !settings.method.goes_by_order() {
            warnings.push(format!(
                "--order has no effect on --method {}, which counts outages of every order",
                settings.method
            ));
        }
        let tables = self.hourly_tables(&grids, &mut reading)?;
        let hours = timed_points(&grids, &tables, options, &mut warnings)?;
        let mut points = hours_or_levels(hours, options)?;
        self.place_plan(&grids[0], &mut points, &mut reading, &mut warnings)?;
        let mut point_cases = Vec::new();
        for (point, grid) in points.iter_mut().zip(&grids).skip(1) {
            let bytes = stored::encode(&Case { grid: grid.clone(), rates: rates.clone() });
            let hash = point.spec.case.insert(Hash::of(&bytes));
            point_cases.push((hash.clone(), bytes));
        }
        let case_name = match grids.len() {
            1 => grids[0].name.clone(),
            count => format!("{} and {} more", grids[0].name, count - 1),
        };
        let grid = grids.swap_remove(0);
        let points = complete(&grid, options, points)?;
        match points.first().map_or(0, |point| point.scenarios.len()) {
            0 => {}
            _ if settings.scenarios > 0 => return Err("the tables have scenarios, so no errors are drawn; leave out the forecast error, or the scenario column".into()),
            given => settings.scenarios = given,
        }
        if options.violation_penalty.is_some()
            && options.proportional_from.is_none()
            && points.iter().all(|point| point.dispatch != Dispatch::Scopf)
        {
            warnings.push(
                "the violation penalty has no effect, since no point is dispatched by scopf".into(),
            );
        }
        check_early(&grid, &settings, &points)?;
        let (purpose, fingerprint) = (Purpose::Risk, self.fingerprint());
        let warnings = reading.notes.around(warnings);
        let definition = Definition { case_name, settings, purpose, warnings, fingerprint };
        let (name, priority, mut effort) =
            (options.name.clone(), options.priority.unwrap_or(0), options.effort.clone());
        // With no screen, triples are out of reach unless they are asked for.
        effort.order = effort.order.or(definition.settings.has_set_budget().then_some(2));
        Ok((
            Case { grid, rates },
            NewStudy { name, priority, definition, effort, points, point_cases },
        ))
    }

    /// The cases, all with the same rows.
    fn grids(&self, warnings: &mut Vec<String>) -> Result<Vec<Grid>, Refusal> {
        let files: Vec<&File> = self.cases().collect();
        limit_points(files.len())?;
        let mut grids = Vec::new();
        for file in &files {
            let mut case = file.read_case()?;
            case.warnings.retain(|warning| !warnings.contains(warning));
            warnings.append(&mut case.warnings);
            grids.push(case.grid);
        }
        if grids.len() > 1 {
            let counts: Vec<usize> = grids.iter().map(|grid| grid.elements().count()).collect();
            grids = identity::align(&grids).map_err(|at| {
                let message = format!("this is not the grid of {}: under half of the branches match. Study it by itself", self.case.name);
                InputError::in_file(&files[at].name, message)
            })?;
            warnings.extend(unshared_warning(&grids, &counts));
        }
        Ok(grids)
    }

    fn check_events(&self, settings: &Settings) -> Result<(), Refusal> {
        let has_lists = !self.contingencies.is_empty();
        if settings.method == Method::HiddenFailure && (has_lists || !settings.events.is_empty()) {
            return Err("a hidden-failure study starts from the trip of one branch, and takes no events; choose another --method".into());
        }
        let is_studied = |family: &Family| match family {
            Family::List => has_lists,
            _ => settings.events.contains(family),
        };
        match settings.event_hours_per_year.keys().find(|family| !is_studied(family)) {
            None => Ok(()),
            Some(Family::List) => {
                Err("--event-rate list needs a list; add --contingencies FILE".into())
            }
            Some(family) => {
                Err(format!("--event-rate {0} needs those events; add --events {0}", family.name())
                    .into())
            }
        }
    }

    fn rates(
        &self,
        grid: &Grid,
        settings: &Settings,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<OutageRates, Refusal> {
        let files = File::contents(self.outage_rates.iter().chain(&self.more_outage_rates));
        let (assumed, notes) =
            assumed_rates(grid, &settings.event_hours_per_year, settings.typical_rates);
        let rates = reading.rates_or(&assumed, &files, grid)?;
        if settings.method != Method::HiddenFailure {
            let advice =
                if files.is_empty() && notes.is_empty() { " (see --outage-rates)" } else { "" };
            warnings.extend(assumed_rate_warning(&rates, &notes).map(|warning| warning + advice));
        }
        Ok(rates)
    }

    fn hourly_tables(
        &self,
        grids: &[Grid],
        reading: &mut Reading,
    ) -> Result<Vec<HourlyTable>, Refusal> {
        let mut read = Vec::new();
        for File { name, bytes } in self.profile.iter().chain(&self.more_profiles) {
            if grids.len() > 1 {
                return Err(InputError::in_file(name, "each of several cases has its own load: give one case with a profile, or several without").into());
            }
            read.push(reading.loads(name, bytes, &grids[0])?);
        }
        for (files, quantity) in [
            (&self.unit_outputs, Quantity::OutputMw),
            (&self.unit_availability, Quantity::AvailabilityMw),
            (&self.unit_status, Quantity::Status),
        ] {
            for File { name, bytes } in files {
                read.push(reading.schedule(name, bytes, &grids[0], quantity)?);
            }
        }
        Ok(read)
    }

    fn place_plan(
        &self,
        grid: &Grid,
        points: &mut [Timed],
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<(), Refusal> {
        let Some(File { name, bytes }) = &self.planned_outages else { return Ok(()) };
        let mut beyond = 0;
        for planned in reading.outage_plan(name, bytes, grid)? {
            let is_placed = place_outage(planned.element, planned.span, grid, points);
            beyond += usize::from(
                !is_placed.map_err(|why| InputError::new(name, Place::Row(planned.row), why))?,
            );
        }
        warnings.extend(
            (beyond > 0).then(|| {
                format!("outages in {name} that touch none of the study's hours: {beyond}")
            }),
        );
        Ok(())
    }
}

/// `counts` are the elements that each case had before they were aligned.
fn unshared_warning(aligned: &[Grid], counts: &[usize]) -> Option<String> {
    let all = aligned[0].elements().count();
    let lacking = aligned.iter().zip(counts).filter(|(_, count)| **count < all);
    let lacking: Vec<String> =
        lacking.map(|(grid, count)| format!("{} lacks {}", grid.name, all - count)).collect();
    (!lacking.is_empty()).then(|| {
        format!(
            "not every case has every element ({}). What one lacks is out of service in it. Rows \
             are those of {}, followed by what the others add",
            lacking.join(", "),
            aligned[0].name
        )
    })
}

/// Refuses at submission a single point that needs no dispatch and would fail.
fn check_early(grid: &Grid, settings: &Settings, points: &[PointSpec]) -> Result<(), Refusal> {
    match points {
        [spec]
            if spec.dispatch == Dispatch::File
                && spec.loading.is_none()
                && !settings.raise_limits =>
        {
            let mut system = settings.system(operate(grid, settings, spec)?.grid)?;
            accept_overloads(&mut system, settings.tolerated_overload());
            refuse_overloads_under(&system, settings, spec.dispatch)
        }
        _ => Ok(()),
    }
}
