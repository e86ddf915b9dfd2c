\ Stock two depots now, then ship to two shops or buy in a rush.
Minimize
 cost: 4 stock_north + 5 stock_south
     + 1 ship_north_a + 3 ship_north_b + 2 ship_south_a + 1 ship_south_b
     + 12 rush_a + 12 rush_b
Subject To
 supply_north: ship_north_a + ship_north_b - stock_north <= 0
 supply_south: ship_south_a + ship_south_b - stock_south <= 0
 meet_a: ship_north_a + ship_south_a + rush_a >= 40
 meet_b: ship_north_b + ship_south_b + rush_b >= 60
Bounds
 stock_north <= 70
 stock_south <= 70
End
