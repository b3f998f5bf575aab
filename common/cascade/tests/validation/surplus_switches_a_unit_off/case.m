function mpc = surplus_switches_a_unit_off
mpc.version = '2';
mpc.baseMVA = 100;

%   bus  type  Pd  Qd  Gs  Bs  area  Vm  Va   kV  zone  Vmax  Vmin
mpc.bus = [
      1     3  70   0   0   0     1   1   0  230     1   1.1   0.9;
      2     1  30   0   0   0     1   1   0  230     1   1.1   0.9;
];

%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin  Pc1  Pc2  Qc1min  Qc1max  Qc2min  Qc2max  ramp_agc
mpc.gen = [
      1  60   0     0     0   1    100       1   100     0    0    0       0       0       0       0         5;
      1  40   0     0     0   1    100       1   100     0    0    0       0       0       0       0         5;
];

%   from  to  r    x  b  rateA  rateB  rateC  tap  shift  status
mpc.branch = [
       1   2  0  0.1  0      0      0      0    0      0       1;
];
