-- A variant of a forecast is a point of its own, which names the index of the forecast's point.
-- The views of format 1 show forecasts only.
ALTER TABLE store.points ADD variant_of integer;
CREATE INDEX ON store.points (study, variant_of);

CREATE OR REPLACE VIEW public.studies AS
SELECT id, name, state,
       definition ->> 'case_name' AS case_name,
       definition -> 'settings' ->> 'method' AS method,
       parent AS parent_id, priority, created_at, finished_at,
       (SELECT max(risk_kw) FROM store.points WHERE study = s.key AND variant_of IS NULL) AS peak_risk_kw,
       (definition -> 'settings') || effort AS settings,
       coalesce((definition -> 'settings' ->> 'engine_version')::integer, 1) AS engine_version
FROM store.studies s;

CREATE OR REPLACE VIEW public.operating_points AS
SELECT s.id AS study_id, p.index AS point,
       p.spec ->> 'label' AS label,
       p.spec ->> 'hour' AS hour,
       p.state,
       (p.report ->> 'load_factor')::double precision AS load_factor,
       (p.report ->> 'total_load_mw')::double precision AS total_load_mw,
       (p.report ->> 'cost_per_hour')::double precision AS cost_per_hour,
       p.risk_kw,
       p.is_lower_bound AS risk_is_lower_bound,
       p.report
FROM store.points p JOIN store.studies s ON s.key = p.study
WHERE p.variant_of IS NULL;

CREATE OR REPLACE VIEW public.malignancies AS
SELECT s.id AS study_id, p.index AS point,
       p.spec ->> 'hour' AS hour,
       ARRAY(SELECT member FROM unnest(m.members) member WHERE member > 0) AS branches,
       ARRAY(SELECT -member FROM unnest(m.members) member WHERE member < 0) AS units,
       m.k, m.lost_mw, m.probability, m.risk_kw, m.times_found
FROM store.sets m
JOIN store.points p ON p.key = m.point
JOIN store.studies s ON s.key = p.study
WHERE p.variant_of IS NULL;

CREATE OR REPLACE VIEW public.blackout_sizes AS
SELECT study_id, point, 'malignancy' AS source, branches, units, lost_mw, probability
FROM public.malignancies
-- Monte Carlo's own samples stand for every set of two or more.
WHERE k = 1 OR study_id NOT IN (SELECT id FROM public.studies WHERE method = 'mc')
UNION ALL
SELECT s.id, p.index, 'monte_carlo',
       ARRAY(SELECT member FROM unnest(b.members) member WHERE member > 0),
       ARRAY(SELECT -member FROM unnest(b.members) member WHERE member < 0),
       b.lost_mw, sampled.probability
FROM store.points p
JOIN store.studies s ON s.key = p.study
-- OFFSET 0 has the report parsed once for each point, not once for each sample.
CROSS JOIN LATERAL (
    SELECT (p.report -> 'monte_carlo' ->> 'multiple_outage_probability')::double precision
           / nullif((p.report -> 'monte_carlo' ->> 'samples')::bigint, 0) AS probability
    OFFSET 0
) sampled
JOIN store.blackouts b ON b.point = p.key
WHERE p.variant_of IS NULL
UNION ALL
SELECT s.id, p.index, 'hidden_failure', NULL, NULL,
       (bin ->> 'size_mw')::double precision, (bin ->> 'probability')::double precision
FROM store.points p
JOIN store.studies s ON s.key = p.study
CROSS JOIN LATERAL json_array_elements(p.report -> 'hidden_failure' -> 'size_distribution') bin
WHERE p.variant_of IS NULL;

CREATE VIEW public.variants AS
SELECT s.id AS study_id, p.variant_of AS point,
       (p.spec -> 'variant' ->> 'number')::integer + 1 AS variant,
       p.spec -> 'variant' -> 'scenario' ->> 'name' AS scenario,
       p.spec ->> 'hour' AS hour,
       p.state,
       (p.report ->> 'total_load_mw')::double precision AS total_load_mw,
       p.risk_kw,
       p.is_lower_bound AS risk_is_lower_bound
FROM store.points p JOIN store.studies s ON s.key = p.study
WHERE p.variant_of IS NOT NULL;

DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_roles WHERE rolname = 'gridrisk_reader') THEN
        GRANT SELECT ON public.variants TO gridrisk_reader;
    END IF;
END $$;
