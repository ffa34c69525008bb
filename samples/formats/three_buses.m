% The grid of market-*.csv as a MATPOWER case. The fourth line and the last plant are out of service.
function mpc = three_buses
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0  0 0 0 1 1 0 230 1 1.1 0.9;
  2 2 100 20 0 0 1 1 0 230 1 1.1 0.9;
  3 2 200 40 0 0 1 1 0 230 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 0 0 90 -90 1 100 1 250 0;
  2 0 0 30 -30 1 100 1  60 0;
  3 0 0 60 -60 1 100 1 150 0;
  3 0 0 40 -40 1 100 1  80 0;
  2 0 0 40 -40 1 100 0  80 0;
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
  1 2 0.01 0.1 0 200 0 0 0 0 1 -60 60;
  1 3 0.01 0.1 0  90 0 0 0 0 1 -60 60;
  2 3 0.01 0.1 0 200 0 0 0 0 1 -60 60;
  1 3 0.01 0.1 0  90 0 0 0 0 0 -60 60;
];

% model startup shutdown n, then the polynomial's factors or the points
mpc.gencost = [
  2 0 0 3 0      10   40    0;
  2 0 0 2 35      0    0    0;
  1 0 0 2 0       0  150 10500;
  2 0 0 3 0      30    0    0;
  2 0 0 2 20      0    0    0;
];
