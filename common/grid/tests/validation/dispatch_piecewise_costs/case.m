function mpc = dispatch_piecewise_costs
mpc.version = '2';
mpc.baseMVA = 100;

%   bus  type   Pd  Qd  Gs  Bs  area  Vm  Va   kV  zone  Vmax  Vmin
mpc.bus = [
      1     3    0   0   0   0     1   1   0  230     1   1.1   0.9;
      2     2  100   0   0   0     1   1   0  230     1   1.1   0.9;
];

%   bus   Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
mpc.gen = [
      1  100   0     0     0   1    100       1   100     0;
      2    0   0     0     0   1    100       1    50     0;
];

%   from  to  r    x  b  rateA  rateB  rateC  tap  shift  status
mpc.branch = [
       1   2  0  0.1  0      0      0      0    0      0       1;
];

%   model  startup  shutdown  n  p1  f1  p2   f2   p3    f3
mpc.gencost = [
        1        0         0  3   0   0  40  400  100  2200;
        1        0         0  3   0   0  25  500   50  1000;
];
