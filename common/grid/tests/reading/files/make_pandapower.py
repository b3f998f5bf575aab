"""Writes elements.json with pandapower, and elements_flows.csv with pandapower's own DC flows."""

import json

import pandapower as pp


def network():
    net = pp.create_empty_network(sn_mva=50)
    for index, kv in enumerate([110, 110, 110, 20, 10, 20, 110, 110, 110]):
        pp.create_bus(
            net, kv, name=f"Bus {index}", zone=1 + index // 5, geodata=(9 + index / 10, 51)
        )
    net.bus.loc[8, "in_service"] = False
    pp.create_ext_grid(net, 0)
    pp.create_gen(net, 2, 30, max_p_mw=60)
    pp.create_gen(net, 8, 5)
    pp.create_sgen(net, 4, 8, scaling=0.5)
    for bus, load_mw in [(1, 40), (3, 12), (4, 9), (5, 14), (6, 11), (7, 6), (8, 3)]:
        pp.create_load(net, bus, load_mw)
    pp.create_storage(net, 1, 2, 10)
    pp.create_ward(net, 6, 3, 1, 0.5, 0)
    pp.create_xward(net, 7, 2, 1, 0.25, 0, 0.1, 5, 1.0)
    pp.create_motor(net, 5, 2, 0.9, efficiency_percent=80, loading_percent=60)
    pp.create_shunt(net, 3, 1, p_mw=0.3)
    for a, b, km, parallel in [
        (0, 1, 20, 2),
        (1, 2, 15, 1),
        (0, 2, 30, 1),
        (2, 0, 31, 1),
        (0, 7, 9, 1),
    ]:
        pp.create_line_from_parameters(net, a, b, km, 0.1, 0.4, 9, 0.5, parallel=parallel, df=0.8)
    pp.create_line_from_parameters(net, 3, 5, 4, 0.1, 0.3, 9, 0.4)
    tap = dict(tap_neutral=0, tap_min=-9, tap_max=9, tap_step_percent=1.5, tap_changer_type="Ratio")
    pp.create_transformer_from_parameters(
        net, 2, 5, 40, 110, 21, 0.3, 12, 30, 0.5, shift_degree=2, tap_side="lv", tap_pos=2, **tap
    )
    for side, at_star in [("mv", False), ("hv", True), ("lv", False)]:
        pp.create_transformer3w_from_parameters(
            net,
            1,
            3,
            4,
            115,
            20,
            10.5,
            63,
            40,
            25,
            11,
            7,
            10,
            0.3,
            0.2,
            0.25,
            35,
            0.8,
            tap_side=side,
            tap_pos=-3,
            tap_at_star_point=at_star,
            tap_step_degree=0,
            **tap,
        )
    pp.create_impedance(net, 6, 7, 0.01, 0.08, 100)
    pp.create_switch(net, 2, 6, "b", z_ohm=0.5)
    pp.create_switch(net, 1, 7, "b", closed=False)
    pp.create_switch(net, 0, 3, "l", closed=False)
    pp.create_switch(net, 0, 0, "l")
    pp.create_switch(net, 4, 2, "t3", closed=False)
    pp.create_dcline(net, 0, 6, 10, 2, 0.1, 1, 1)
    pp.create_dcline(net, 1, 7, -4, 1, 0.05, 1, 1)
    return net


net = network()
document = json.loads(pp.to_json(net))


def empty(table):
    return isinstance(table, dict) and '"data":[]' in str(table.get("_object"))


document["_object"] = {
    k: v for k, v in document["_object"].items() if k != "std_types" and not empty(v)
}
with open("elements.json", "w") as out:
    json.dump(document, out, indent=1)

pp.rundcpp(net)
flows = [*net.res_line.p_from_mw, *net.res_trafo.p_hv_mw]
for row in net.res_trafo3w.itertuples():
    flows += [row.p_hv_mw, -row.p_mv_mw, -row.p_lv_mw]
flows += [*net.res_impedance.p_from_mw]
with open("elements_flows.csv", "w") as out:
    out.write("flow_mw\n" + "".join(f"{flow:.9f}\n" for flow in flows))
