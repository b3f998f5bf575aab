function mpc = flows_two_islands
mpc.version = '2';
mpc.baseMVA = 100;

%   bus  type  Pd  Qd  Gs  Bs  area  Vm  Va   kV  zone  Vmax  Vmin
mpc.bus = [
      1     3   0   0   0   0     1   1   0  230     1   1.1   0.9;
      2     1  40   0   5   0     1   1   0  230     1   1.1   0.9;
      3     2   0   0   0   0     1   1   0  230     1   1.1   0.9;
      4     1  25   0   0   0     1   1   0  230     1   1.1   0.9;
];

%   bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
mpc.gen = [
      1  30   0     0     0   1    100       1   100     0;
      3  60   0     0     0   1    100       1   100     0;
];

%   from  to  r    x  b  rateA  rateB  rateC  tap  shift  status
mpc.branch = [
       1   2  0  0.1  0      0      0      0    0      0       1;
       2   3  0  0.1  0      0      0      0    0      0       0;
       4   3  0  0.1  0      0      0      0    0      0       1;
];
