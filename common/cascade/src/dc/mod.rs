//! The DC model: lossless flows, and relays that trip on overload.

mod fast;
mod plain;
mod screen;
mod stepper;

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use gridrisk_grid::Component;

pub use fast::Fast;
pub use plain::Plain;
pub use screen::{CutScreen, CutSieve, Layout, Screen, ScreenSieve, TileSieve};
pub use stepper::{Standstill, Strain, Tracer};

use crate::{Costs, Moment, Physics, Replayer, Settings, Sieve, Simulator, System};

/// [`Fast`], with a [`Screen`] that is built when it is first needed.
#[derive(Default)]
pub struct Dc {
    layout: OnceLock<Arc<Layout>>,
    screen: OnceLock<Screen>,
    cut_screen: OnceLock<CutScreen>,
}

impl Dc {
    fn layout(&self, system: &System, candidates: &[Component]) -> Arc<Layout> {
        Arc::clone(self.layout.get_or_init(|| Arc::new(Layout::new(system, candidates))))
    }

    fn screen(&self, system: &System, candidates: &[Component]) -> &Screen {
        self.screen.get_or_init(|| Screen::whole(system, self.layout(system, candidates)))
    }

    fn cut_screen(&self, system: &System, candidates: &[Component]) -> &CutScreen {
        self.cut_screen.get_or_init(|| CutScreen::new(system, candidates, CutScreen::KEPT_ENTRIES))
    }
}

impl Physics for Dc {
    fn cache_key(&self, settings: &Settings) -> String {
        format!("dc {settings:?}")
    }

    /// Scaled from the Polish case.
    fn costs(&self, factor_size: usize) -> Costs {
        Costs {
            step_s: 5e-7 + 6e-10 * factor_size as f64,
            screened_set_s: 1e-6,
            sieved_set_s: 4e-8,
        }
    }

    /// Each thread holds two tiles, so a tile gets a share of the budget that leaves room for several.
    fn tile_size(&self, branches: usize, candidates: usize, budget_mb: usize) -> Option<usize> {
        let budget_bytes = budget_mb << 20;
        let column_bytes = Screen::bytes_needed(branches, 1) - Screen::bytes_needed(branches, 0);
        let fits = Screen::bytes_needed(branches, candidates) <= budget_bytes;
        (!fits).then(|| (budget_bytes / 8 / column_bytes.max(1)).clamp(16, 512))
    }

    fn simulator<'a>(&self, system: &'a System) -> Box<dyn Simulator + 'a> {
        Box::new(Fast::new(system, None))
    }

    fn replay(&self, system: &System, outages: &[Component], watch: &mut dyn FnMut(Moment)) {
        self.replayer(system)(outages, watch);
    }

    fn replayer<'a>(&'a self, system: &'a System) -> Replayer<'a> {
        let mut simulator = Fast::new(system, None);
        Box::new(move |outages, watch| {
            simulator.replay(outages, |moment| {
                watch(moment);
                true
            })
        })
    }

    fn sieve_columns(&self, system: &System, candidates: &[Component]) -> usize {
        Layout::columns_needed(system, candidates)
    }

    fn warm_up(&self, system: &System, candidates: &[Component]) -> &dyn Any {
        self.screen(system, candidates)
    }

    fn screened_simulator<'a>(
        &'a self,
        system: &'a System,
        candidates: &[Component],
    ) -> Box<dyn Simulator + 'a> {
        Box::new(Fast::new(system, Some(self.screen(system, candidates))))
    }

    fn sieve<'a>(&'a self, system: &System, candidates: &'a [Component]) -> Box<dyn Sieve + 'a> {
        Box::new(ScreenSieve::new(self.screen(system, candidates)))
    }

    fn warm_up_lean_sieve(&self, system: &System, candidates: &[Component]) {
        self.cut_screen(system, candidates);
    }

    fn lean_sieve<'a>(
        &'a self,
        system: &'a System,
        candidates: &'a [Component],
    ) -> Box<dyn Sieve + 'a> {
        Box::new(CutSieve::new(system, self.cut_screen(system, candidates)))
    }

    fn tile_sieve<'a>(
        &self,
        system: &System,
        candidates: &'a [Component],
        [earlier, later]: [Range<usize>; 2],
    ) -> Box<dyn Sieve + 'a> {
        let others = later.clone().filter(|_| later != earlier);
        let positions: Vec<usize> = earlier.clone().chain(others).collect();
        let screen = Screen::of_part(system, self.layout(system, candidates), &positions);
        Box::new(TwoTiles { screen, later })
    }
}

/// A [`TileSieve`] that owns its factors.
struct TwoTiles {
    screen: Screen,
    later: Range<usize>,
}

impl Sieve for TwoTiles {
    fn candidates(&self) -> &[Component] {
        self.screen.layout().candidates()
    }

    fn suspects(&mut self, prefix: &[usize], threshold_mw: f64, suspects: &mut Vec<usize>) {
        let mut sieve = TileSieve { screen: &self.screen, later: self.later.clone() };
        sieve.suspects(prefix, threshold_mw, suspects);
    }
}
