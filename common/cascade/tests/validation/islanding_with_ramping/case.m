function mpc = islanding_with_ramping
mpc.version = '2';
mpc.baseMVA = 100;

%   bus  type  Pd  Qd  Gs  Bs  area  Vm  Va   kV  zone  Vmax  Vmin
mpc.bus = [
      1     3  50   0   0   0     1   1   0  230     1   1.1   0.9;
      2     2  70   0   0   0     1   1   0  230     1   1.1   0.9;
];

%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin  Pc1  Pc2  Qc1min  Qc1max  Qc2min  Qc2max  ramp_agc
mpc.gen = [
      1  80   0     0     0   1    100       1   200     0    0    0       0       0       0       0        40;
      2  40   0     0     0   1    100       1   100     0    0    0       0       0       0       0        10;
];

%   from  to  r    x  b  rateA  rateB  rateC  tap  shift  status
mpc.branch = [
       1   2  0  0.1  0      0      0      0    0      0       1;
];
