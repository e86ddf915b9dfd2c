\ Release water or buy power in each of three months, before that month's inflow is known.
Minimize
 cost: 4 buy_1 + 6 buy_2 + 9 buy_3
Subject To
 load_1: release_1 + buy_1 >= 30
 load_2: release_2 + buy_2 >= 30
 load_3: release_3 + buy_3 >= 30
 water_1: level_1 + release_1 <= 45
 water_2: level_2 - level_1 + release_2 <= 20
 water_3: level_3 - level_2 + release_3 <= 10
Bounds
 level_1 <= 25
 level_2 <= 25
End
