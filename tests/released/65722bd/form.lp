\ Problem name: interdiction
\ Written by blc: KKT conditions, big-M.
\ big-M: proven. Every constant holds at every feasible point of the model. The largest is 20.
Minimize
 delivered: 0 cut_well_a + 0 cut_well_b + 0 cut_well_c + 0 cut_a_b + 0 cut_a_d + 0 cut_b_c
   + 0 cut_b_d + 0 cut_b_e + 0 cut_c_e + 0 cut_d_city + 0 cut_e_d + 0 cut_e_city + 0 flow_well_a
   + 0 flow_well_b + 0 flow_well_c + 0 flow_a_b + 0 flow_a_d + 0 flow_b_c + 0 flow_b_d + 0 flow_b_e
   + 0 flow_c_e + flow_d_city + 0 flow_e_d + flow_e_city + 0 dual_balance_a + 0 dual_balance_b
   + 0 dual_balance_c + 0 dual_balance_d + 0 dual_balance_e + 0 dual_open_well_a
   + 0 dual_open_well_b + 0 dual_open_well_c + 0 dual_open_a_b + 0 dual_open_a_d + 0 dual_open_b_c
   + 0 dual_open_b_d + 0 dual_open_b_e + 0 dual_open_c_e + 0 dual_open_d_city + 0 dual_open_e_d
   + 0 dual_open_e_city + 0 tight_open_well_a + 0 tight_open_well_b + 0 tight_open_well_c
   + 0 tight_open_a_b + 0 tight_open_a_d + 0 tight_open_b_c + 0 tight_open_b_d + 0 tight_open_b_e
   + 0 tight_open_c_e + 0 tight_open_d_city + 0 tight_open_e_d + 0 tight_open_e_city
   + 0 tight_flow_well_a__lower + 0 tight_flow_well_b__lower + 0 tight_flow_well_c__lower
   + 0 tight_flow_a_b__lower + 0 tight_flow_a_d__lower + 0 tight_flow_b_c__lower
   + 0 tight_flow_b_d__lower + 0 tight_flow_b_e__lower + 0 tight_flow_c_e__lower
   + 0 tight_flow_d_city__lower + 0 tight_flow_e_d__lower + 0 tight_flow_e_city__lower
Subject To
 spending: 4 cut_well_a + 3 cut_well_b + 2 cut_well_c + cut_a_b + 3 cut_a_d + cut_b_c + 2 cut_b_d
   + 2 cut_b_e + 3 cut_c_e + 6 cut_d_city + cut_e_d + 4 cut_e_city <= 5
 balance_a: flow_well_a - flow_a_b - flow_a_d = 0
 balance_b: flow_well_b + flow_a_b - flow_b_c - flow_b_d - flow_b_e = 0
 balance_c: flow_well_c + flow_b_c - flow_c_e = 0
 balance_d: flow_a_d + flow_b_d - flow_d_city + flow_e_d = 0
 balance_e: flow_b_e + flow_c_e - flow_e_d - flow_e_city = 0
 open_well_a: - 16 cut_well_a - flow_well_a >= -16
 open_well_b: - 13 cut_well_b - flow_well_b >= -13
 open_well_c: - 7.5 cut_well_c - flow_well_c >= -7.5
 open_a_b: - 4 cut_a_b - flow_a_b >= -4
 open_a_d: - 12 cut_a_d - flow_a_d >= -12
 open_b_c: - 6 cut_b_c - flow_b_c >= -6
 open_b_d: - 5 cut_b_d - flow_b_d >= -5
 open_b_e: - 9 cut_b_e - flow_b_e >= -9
 open_c_e: - 11 cut_c_e - flow_c_e >= -11
 open_d_city: - 20 cut_d_city - flow_d_city >= -20
 open_e_d: - 7 cut_e_d - flow_e_d >= -7
 open_e_city: - 12.5 cut_e_city - flow_e_city >= -12.5
 flow_well_a__lower_partner: - dual_balance_a + dual_open_well_a >= 0
 flow_well_b__lower_partner: - dual_balance_b + dual_open_well_b >= 0
 flow_well_c__lower_partner: - dual_balance_c + dual_open_well_c >= 0
 flow_a_b__lower_partner: dual_balance_a - dual_balance_b + dual_open_a_b >= 0
 flow_a_d__lower_partner: dual_balance_a - dual_balance_d + dual_open_a_d >= 0
 flow_b_c__lower_partner: dual_balance_b - dual_balance_c + dual_open_b_c >= 0
 flow_b_d__lower_partner: dual_balance_b - dual_balance_d + dual_open_b_d >= 0
 flow_b_e__lower_partner: dual_balance_b - dual_balance_e + dual_open_b_e >= 0
 flow_c_e__lower_partner: dual_balance_c - dual_balance_e + dual_open_c_e >= 0
 flow_d_city__lower_partner: dual_balance_d + dual_open_d_city >= 1
 flow_e_d__lower_partner: - dual_balance_d + dual_balance_e + dual_open_e_d >= 0
 flow_e_city__lower_partner: dual_balance_e + dual_open_e_city >= 1
 open_well_a__if_tight: - 16 cut_well_a - flow_well_a + 16 tight_open_well_a <= 0
 open_well_b__if_tight: - 13 cut_well_b - flow_well_b + 13 tight_open_well_b <= 0
 open_well_c__if_tight: - 7.5 cut_well_c - flow_well_c + 7.5 tight_open_well_c <= 0
 open_a_b__if_tight: - 4 cut_a_b - flow_a_b + 4 tight_open_a_b <= 0
 open_a_d__if_tight: - 12 cut_a_d - flow_a_d + 12 tight_open_a_d <= 0
 open_b_c__if_tight: - 6 cut_b_c - flow_b_c + 6 tight_open_b_c <= 0
 open_b_d__if_tight: - 5 cut_b_d - flow_b_d + 5 tight_open_b_d <= 0
 open_b_e__if_tight: - 9 cut_b_e - flow_b_e + 9 tight_open_b_e <= 0
 open_c_e__if_tight: - 11 cut_c_e - flow_c_e + 11 tight_open_c_e <= 0
 open_d_city__if_tight: - 20 cut_d_city - flow_d_city + 20 tight_open_d_city <= 0
 open_e_d__if_tight: - 7 cut_e_d - flow_e_d + 7 tight_open_e_d <= 0
 open_e_city__if_tight: - 12.5 cut_e_city - flow_e_city + 12.5 tight_open_e_city <= 0
 flow_well_a__lower_if_tight: flow_well_a + 16 tight_flow_well_a__lower <= 16
 flow_well_b__lower_if_tight: flow_well_b + 13 tight_flow_well_b__lower <= 13
 flow_well_c__lower_if_tight: flow_well_c + 7.5 tight_flow_well_c__lower <= 7.5
 flow_a_b__lower_if_tight: flow_a_b + 4 tight_flow_a_b__lower <= 4
 flow_a_d__lower_if_tight: flow_a_d + 12 tight_flow_a_d__lower <= 12
 flow_b_c__lower_if_tight: flow_b_c + 6 tight_flow_b_c__lower <= 6
 flow_b_d__lower_if_tight: flow_b_d + 5 tight_flow_b_d__lower <= 5
 flow_b_e__lower_if_tight: flow_b_e + 9 tight_flow_b_e__lower <= 9
 flow_c_e__lower_if_tight: flow_c_e + 11 tight_flow_c_e__lower <= 11
 flow_d_city__lower_if_tight: flow_d_city + 20 tight_flow_d_city__lower <= 20
 flow_e_d__lower_if_tight: flow_e_d + 7 tight_flow_e_d__lower <= 7
 flow_e_city__lower_if_tight: flow_e_city + 12.5 tight_flow_e_city__lower <= 12.5
 open_well_a__if_loose: dual_open_well_a - 2 tight_open_well_a <= 0
 open_well_b__if_loose: dual_open_well_b - 2 tight_open_well_b <= 0
 open_well_c__if_loose: dual_open_well_c - 2 tight_open_well_c <= 0
 open_a_b__if_loose: dual_open_a_b - 2 tight_open_a_b <= 0
 open_a_d__if_loose: dual_open_a_d - 2 tight_open_a_d <= 0
 open_b_c__if_loose: dual_open_b_c - 2 tight_open_b_c <= 0
 open_b_d__if_loose: dual_open_b_d - 2 tight_open_b_d <= 0
 open_b_e__if_loose: dual_open_b_e - 2 tight_open_b_e <= 0
 open_c_e__if_loose: dual_open_c_e - 2 tight_open_c_e <= 0
 open_d_city__if_loose: dual_open_d_city - 2 tight_open_d_city <= 0
 open_e_d__if_loose: dual_open_e_d - 2 tight_open_e_d <= 0
 open_e_city__if_loose: dual_open_e_city - 2 tight_open_e_city <= 0
 flow_well_a__lower_if_loose: - dual_balance_a + dual_open_well_a - 2 tight_flow_well_a__lower <= 0
 flow_well_b__lower_if_loose: - dual_balance_b + dual_open_well_b - 2 tight_flow_well_b__lower <= 0
 flow_well_c__lower_if_loose: - dual_balance_c + dual_open_well_c - 2 tight_flow_well_c__lower <= 0
 flow_a_b__lower_if_loose: dual_balance_a - dual_balance_b + dual_open_a_b - 2 tight_flow_a_b__lower
   <= 0
 flow_a_d__lower_if_loose: dual_balance_a - dual_balance_d + dual_open_a_d - 2 tight_flow_a_d__lower
   <= 0
 flow_b_c__lower_if_loose: dual_balance_b - dual_balance_c + dual_open_b_c - 2 tight_flow_b_c__lower
   <= 0
 flow_b_d__lower_if_loose: dual_balance_b - dual_balance_d + dual_open_b_d - 2 tight_flow_b_d__lower
   <= 0
 flow_b_e__lower_if_loose: dual_balance_b - dual_balance_e + dual_open_b_e - 2 tight_flow_b_e__lower
   <= 0
 flow_c_e__lower_if_loose: dual_balance_c - dual_balance_e + dual_open_c_e - 2 tight_flow_c_e__lower
   <= 0
 flow_d_city__lower_if_loose: dual_balance_d + dual_open_d_city - 2 tight_flow_d_city__lower <= 1
 flow_e_d__lower_if_loose: - dual_balance_d + dual_balance_e + dual_open_e_d
   - 2 tight_flow_e_d__lower <= 0
 flow_e_city__lower_if_loose: dual_balance_e + dual_open_e_city - 2 tight_flow_e_city__lower <= 1
Bounds
 dual_balance_a free
 dual_balance_b free
 dual_balance_c free
 dual_balance_d free
 dual_balance_e free
Binaries
 cut_well_a cut_well_b cut_well_c cut_a_b cut_a_d cut_b_c cut_b_d cut_b_e cut_c_e cut_d_city cut_e_d
   cut_e_city tight_open_well_a tight_open_well_b tight_open_well_c tight_open_a_b tight_open_a_d
   tight_open_b_c tight_open_b_d tight_open_b_e tight_open_c_e tight_open_d_city tight_open_e_d
   tight_open_e_city tight_flow_well_a__lower tight_flow_well_b__lower tight_flow_well_c__lower
   tight_flow_a_b__lower tight_flow_a_d__lower tight_flow_b_c__lower tight_flow_b_d__lower
   tight_flow_b_e__lower tight_flow_c_e__lower tight_flow_d_city__lower tight_flow_e_d__lower
   tight_flow_e_city__lower
End
