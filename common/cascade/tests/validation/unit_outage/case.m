function mpc = unit_outage
mpc.version = '2';
mpc.baseMVA = 100;

%   bus  type   Pd  Qd  Gs  Bs  area  Vm  Va   kV  zone  Vmax  Vmin
mpc.bus = [
      1     3    0   0   0   0     1   1   0  230     1   1.1   0.9;
      2     2  150   0   0   0     1   1   0  230     1   1.1   0.9;
];

%   bus   Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
mpc.gen = [
      1  100   0     0     0   1    100       1   200     0;
      2   50   0     0     0   1    100       1   100     0;
];

%   from  to  r    x  b  rateA  rateB  rateC  tap  shift  status
mpc.branch = [
       1   2  0  0.1  0    105      0      0    0      0       1;
];
