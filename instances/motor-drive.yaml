#   optimizer solve example:motor-drive
# The same line as a workbook, to fill in with your own:
#   optimizer example motor-drive --out plan.xlsx
format: 1
kind: process
name: Motor drive line
description: >-
  Which inspections and tests should a line for motor drives have? The total cost is for a year.
  All figures are illustrative.
units: {time: s, money: EUR}
minimize: total_cost
limits:
  capital: {max: 600000}
  per_delivered.p_defective: {max: 0.8%}
takt: 62      # A drive is started every 62 s. A slower step needs several copies.
years: 5      # Capital is written off over this time.
volume: 200000
products:
  D1: {share: 60%, error_multiplier: 0.8, time_multiplier: 0.9}
  D2: {share: 30%, error_multiplier: 1.1, time_multiplier: 1.05}
  D3: {share: 10%, error_multiplier: 1.9, time_multiplier: 1.45}

defects:      # The loss is that of a drive that is delivered with the defect.
  SOL_INSUF: {title: Too little solder, loss: 450}
  SOL_BRIDGE: {title: Solder bridge, loss: 450}
  MISSING: {title: Missing part, loss: 450}
  WRONG_PART: {title: Wrong part, loss: 600}
  POLARITY: {title: Reversed part, loss: 600}
  SKEW: {title: Skewed part, loss: 150}
  TOMBSTONE: {title: Tombstoned part, loss: 450}
  BGA_VOID: {title: BGA void, loss: 700}
  BGA_HIP: {title: BGA head in pillow, loss: 700}
  DEAD_IC: {title: Dead IC, loss: 500}
  THT_MISSING: {title: Missing leaded part, loss: 450}
  THT_REVERSED: {title: Reversed leaded part, loss: 1500}
  HOLE_FILL: {title: Poor hole fill, loss: 500}
  WAVE_BRIDGE: {title: Wave solder bridge, loss: 800}
  IGBT_WEAK: {title: Weak IGBT, loss: 1800}
  TIM_GAP: {title: Gap in thermal paste, loss: 900}
  CONN_UNSEATED: {title: Unseated connector, loss: 350}
  SCREW_LOOSE: {title: Loose screw, loss: 300}
  WIRE_PINCH: {title: Pinched wire, loss: 5000}
  FW_WRONG: {title: Wrong firmware, loss: 250}
  SCRATCH: {title: Scratch, loss: 40}
  LABEL: {title: Wrong label, loss: 80}

library:      # The methods of inspection and test.
  SPI:
    title: Solder paste inspection
    time: 18
    cost: 0.08
    capital: 90000
    false_alarm: 2%
    detects: {SOL_INSUF: 90%, SOL_BRIDGE: 85%}
  VISUAL:
    title: Visual inspection
    time: 50
    cost: 0.55
    capital: 0
    false_alarm: 1%
    detects: {SOL_INSUF: 30%, SOL_BRIDGE: 55%, MISSING: 70%, POLARITY: 50%, SKEW: 60%,
              TOMBSTONE: 70%, THT_MISSING: 85%, THT_REVERSED: 70%, HOLE_FILL: 50%, WAVE_BRIDGE: 70%,
              CONN_UNSEATED: 70%, SCREW_LOOSE: 50%, SCRATCH: 85%, LABEL: 80%}
  AOI2D:
    title: 2D optical inspection
    time: 25
    cost: 0.12
    capital: 60000
    false_alarm: 3%
    detects: {SOL_INSUF: 60%, SOL_BRIDGE: 85%, MISSING: 97%, WRONG_PART: 50%, POLARITY: 85%,
              SKEW: 90%, TOMBSTONE: 93%, THT_MISSING: 97%, THT_REVERSED: 92%}
  AOI3D:
    title: 3D optical inspection
    time: 30
    cost: 0.18
    capital: 140000
    false_alarm: 1%
    detects: {SOL_INSUF: 88%, SOL_BRIDGE: 95%, MISSING: 99%, WRONG_PART: 60%, POLARITY: 92%,
              SKEW: 97%, TOMBSTONE: 99%, THT_MISSING: 98%, THT_REVERSED: 90%, HOLE_FILL: 70%,
              WAVE_BRIDGE: 95%}
  AXI:
    title: Automatic X-ray
    time: 56
    cost: 0.9
    capital: 380000
    false_alarm: 2%
    detects: {SOL_INSUF: 92%, SOL_BRIDGE: 97%, MISSING: 90%, TOMBSTONE: 95%, BGA_VOID: 95%,
              BGA_HIP: 75%, HOLE_FILL: 96%, WAVE_BRIDGE: 97%}
  FPT:
    title: Flying probe
    time: 150
    cost: 1.1
    capital: 120000
    false_alarm: 0.4%
    detects: {SOL_INSUF: 60%, SOL_BRIDGE: 90%, MISSING: 92%, WRONG_PART: 92%, POLARITY: 80%,
              TOMBSTONE: 92%, BGA_HIP: 20%, DEAD_IC: 40%, THT_MISSING: 95%, THT_REVERSED: 85%,
              HOLE_FILL: 20%, WAVE_BRIDGE: 95%, IGBT_WEAK: 20%}
  ICT:
    title: In-circuit test
    time: 28
    cost: 0.45
    capital: 160000
    false_alarm: 0.8%
    detects: {SOL_INSUF: 65%, SOL_BRIDGE: 97%, MISSING: 92%, WRONG_PART: 90%, POLARITY: 85%,
              TOMBSTONE: 95%, BGA_HIP: 40%, DEAD_IC: 70%, THT_MISSING: 97%, THT_REVERSED: 90%,
              HOLE_FILL: 25%, WAVE_BRIDGE: 98%, IGBT_WEAK: 30%}
  IRCAM:
    title: Infrared camera
    time: 30
    cost: 0.2
    capital: 35000
    false_alarm: 1%
    detects: {IGBT_WEAK: 40%, TIM_GAP: 92%}
  VISION:
    title: Vision system
    time: 10
    cost: 0.06
    capital: 45000
    false_alarm: 0.8%
    detects: {CONN_UNSEATED: 93%, SCREW_LOOSE: 85%, SCRATCH: 70%, LABEL: 99%}
  HIPOT:
    title: High-voltage test
    time: 15
    cost: 0.15
    capital: 12000
    false_alarm: 0.2%
    detects: {WAVE_BRIDGE: 30%, WIRE_PINCH: 98%}
  FCT_SHORT:
    title: Short functional test
    time: 45
    cost: 0.9
    capital: 50000
    false_alarm: 0.6%
    detects: {SOL_INSUF: 50%, SOL_BRIDGE: 80%, MISSING: 75%, WRONG_PART: 50%, POLARITY: 80%,
              TOMBSTONE: 75%, BGA_HIP: 40%, DEAD_IC: 85%, THT_MISSING: 90%, THT_REVERSED: 85%,
              WAVE_BRIDGE: 90%, IGBT_WEAK: 30%, CONN_UNSEATED: 80%, FW_WRONG: 99%}
  FCT_FULL:
    title: Full functional test
    time: 110
    cost: 2.2
    capital: 110000
    false_alarm: 1%
    detects: {SOL_INSUF: 70%, SOL_BRIDGE: 92%, MISSING: 90%, WRONG_PART: 80%, POLARITY: 93%,
              TOMBSTONE: 90%, BGA_HIP: 55%, DEAD_IC: 97%, THT_MISSING: 97%, THT_REVERSED: 96%,
              HOLE_FILL: 30%, WAVE_BRIDGE: 97%, IGBT_WEAK: 60%, TIM_GAP: 50%, CONN_UNSEATED: 92%,
              FW_WRONG: 99.5%}
  BURNIN:
    title: Burn-in rack
    time: 40
    cost: 3.5
    capital: 150000
    false_alarm: 0.3%
    detects: {SOL_INSUF: 50%, BGA_VOID: 30%, BGA_HIP: 70%, DEAD_IC: 80%, THT_REVERSED: 90%,
              HOLE_FILL: 50%, IGBT_WEAK: 90%, TIM_GAP: 80%, CONN_UNSEATED: 50%}

steps:
  # The control board
  print:
    title: Print solder paste
    time: 22 * time_multiplier
    cost: 0.4
    errors:
      SOL_INSUF: 9000 ppm * error_multiplier
      SOL_BRIDGE: 7000 ppm * error_multiplier
  paste_insp: {title: Paste inspection, max_copies: 3, variants: [none, SPI]}
  paste_insp repair: {time: 60, cost: 2, fixes: 90%, max_copies: 3}
  place:
    title: Place components
    time: 48 * time_multiplier
    cost: 1.5
    errors:
      MISSING: 3000 ppm * error_multiplier
      WRONG_PART: 900 ppm * error_multiplier
      POLARITY: 1200 ppm * error_multiplier
      SKEW: 4000 ppm * error_multiplier
      DEAD_IC: 1500 ppm * error_multiplier
  pre_reflow: {title: Inspection before reflow, max_copies: 3, variants: [none, VISUAL, AOI2D]}
  pre_reflow repair: {time: 45, cost: 2, fixes: 90%, max_copies: 3}
  reflow:
    title: Reflow
    time: 30 * time_multiplier
    cost: 0.5
    errors:
      TOMBSTONE: 3500 ppm * error_multiplier
      BGA_VOID: 2500 ppm * error_multiplier
      BGA_HIP: 1200 ppm * error_multiplier
  post_reflow: {title: Inspection after reflow, max_copies: 3, variants: [none, VISUAL, AOI2D, AOI3D]}
  post_reflow repair: {time: 180, cost: 5, fixes: 90%, max_copies: 3}
  xray: {title: X-ray inspection, max_copies: 3, variants: [none, AXI]}
  xray repair: {time: 900, cost: 35, fixes: 90%, max_copies: 3}
  ctrl_etest: {title: Control board test, max_copies: 3, variants: [none, FPT, ICT]}
  ctrl_etest repair: {time: 400, cost: 12, fixes: 90%, max_copies: 3}

  # The power board
  insert:
    title: Insert leaded parts
    time: 55 * time_multiplier
    cost: 2
    errors:
      THT_MISSING: 4000 ppm * error_multiplier
      THT_REVERSED: 2500 ppm * error_multiplier
      IGBT_WEAK: 900 ppm * error_multiplier
  pre_wave: {title: Inspection before the wave, max_copies: 3, variants: [none, VISUAL, AOI2D]}
  pre_wave repair: {time: 30, cost: 1, fixes: 90%, max_copies: 3}
  wave:
    title: Wave soldering
    time: 35 * time_multiplier
    cost: 0.7
    errors:
      HOLE_FILL: 9000 ppm * error_multiplier
      WAVE_BRIDGE: 12000 ppm * error_multiplier
  post_wave: {title: Inspection after the wave, max_copies: 3, variants: [none, VISUAL, AOI3D, AXI]}
  post_wave repair: {time: 150, cost: 4, fixes: 90%, max_copies: 3}
  pwr_etest: {title: Power board test, max_copies: 3, variants: [none, FPT, ICT]}
  pwr_etest repair: {time: 400, cost: 14, fixes: 90%, max_copies: 3}
  heatsink:
    title: Mount the heat sink
    time: 50 * time_multiplier
    cost: 1.2
    errors:
      TIM_GAP: 3000 ppm * error_multiplier
  thermal: {title: Thermal check, max_copies: 3, variants: [none, IRCAM]}
  thermal repair: {time: 300, cost: 9, fixes: 90%, max_copies: 3}

  # Final assembly
  mate:
    title: Mate the boards
    time: 55 * time_multiplier
    cost: 1.6
    errors:
      CONN_UNSEATED: 6000 ppm * error_multiplier
      SCREW_LOOSE: 5000 ppm * error_multiplier
  flash:
    title: Load firmware
    time: 40 * time_multiplier
    cost: 0.3
    errors:
      FW_WRONG: 1000 ppm * error_multiplier
  assy_insp: {title: Assembly inspection, max_copies: 3, variants: [none, VISUAL, VISION]}
  assy_insp repair: {time: 120, cost: 6, fixes: 90%, max_copies: 3}
  close:
    title: Close the housing
    time: 45 * time_multiplier
    cost: 1.1
    errors:
      WIRE_PINCH: 700 ppm * error_multiplier
      SCRATCH: 8000 ppm * error_multiplier
  hipot: {title: Insulation test, max_copies: 3, variants: [HIPOT]}
  hipot repair: {time: 600, cost: 30, fixes: 90%, max_copies: 3}
  fct: {title: Functional test, max_copies: 3, variants: [none, FCT_SHORT, FCT_FULL]}
  fct repair: {time: 1500, cost: 55, fixes: 90%, max_copies: 3}
  burn_in: {title: Burn-in, max_copies: 3, variants: [none, BURNIN]}
  burn_in repair: {time: 1800, cost: 80, fixes: 90%, max_copies: 3}
  label:
    title: Label
    time: 20 * time_multiplier
    cost: 0.3
    errors:
      LABEL: 2000 ppm * error_multiplier
  final_insp: {title: Final inspection, max_copies: 3, variants: [none, VISUAL, VISION]}
  final_insp repair: {time: 120, cost: 8, fixes: 90%, max_copies: 3}
  pack:
    title: Pack
    time: 30 * time_multiplier
    cost: 0.9

process:
  - line_title: FINAL
    feeder_titles: [CTRL, PWR]
    assemble:
    - # The control board
      - print
      - check: paste_insp
        rework: paste_insp repair
        scrap_loss: 6
        # A repair mends only what was found. An item that fails its third check is scrapped.
        <<: &repair {on_reject: repair, repairs: found, max_checks: 3}
      - place
      - {check: pre_reflow, rework: pre_reflow repair, scrap_loss: 45, <<: *repair}
      - reflow
      - {check: post_reflow, rework: post_reflow repair, scrap_loss: 48, <<: *repair}
      - {check: xray, rework: xray repair, scrap_loss: 50, <<: *repair}
      - {check: ctrl_etest, rework: ctrl_etest repair, scrap_loss: 55, <<: *repair}
    - # The power board
      - insert
      - {check: pre_wave, rework: pre_wave repair, scrap_loss: 60, <<: *repair}
      - wave
      - {check: post_wave, rework: post_wave repair, scrap_loss: 64, <<: *repair}
      - {check: pwr_etest, rework: pwr_etest repair, scrap_loss: 70, <<: *repair}
      - heatsink
      - {check: thermal, rework: thermal repair, scrap_loss: 85, <<: *repair}
  - mate
  - flash
  - {check: assy_insp, rework: assy_insp repair, scrap_loss: 160, <<: *repair}
  - close
  - {check: hipot, rework: hipot repair, scrap_loss: 175, <<: *repair}
  - {check: fct, rework: fct repair, scrap_loss: 180, <<: *repair}
  - {check: burn_in, rework: burn_in repair, scrap_loss: 190, <<: *repair}
  - label
  - {check: final_insp, rework: final_insp repair, scrap_loss: 195, <<: *repair}
  - pack

current:
  paste_insp: none
  pre_reflow: none
  post_reflow: AOI2D
  xray: none
  ctrl_etest: ICT
  pre_wave: VISUAL
  post_wave: VISUAL
  pwr_etest: none
  thermal: none
  assy_insp: VISUAL
  hipot: HIPOT
  fct: FCT_SHORT
  burn_in: none
  final_insp: VISUAL
