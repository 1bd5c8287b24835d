(* The logic of Halt, as a state machine for each route. *)
TYPE Stage : (Free, Setting, Cleared, Timing, InUse); END_TYPE

FUNCTION_BLOCK Route
  VAR_INPUT
    request, cancel, may_set, lies_right : BOOL;
    berth_clear, first_clear, last_clear : BOOL;
  END_VAR
  VAR_OUTPUT stage : Stage; proceed : BOOL; END_VAR
  VAR push : R_TRIG; approach : TON; END_VAR
  push(CLK := request);
  CASE stage OF
    Free:
      IF push.Q AND may_set THEN stage := Setting; END_IF;
    Setting:
      IF cancel THEN stage := Free;
      ELSIF lies_right AND first_clear AND last_clear THEN stage := Cleared; END_IF;
    Cleared:
      IF NOT first_clear THEN stage := InUse; ELSIF cancel THEN stage := Timing; END_IF;
    Timing:
      IF NOT first_clear THEN stage := InUse; ELSIF berth_clear OR approach.Q THEN stage := Free; END_IF;
    InUse:
      IF first_clear AND NOT last_clear THEN stage := Free; END_IF;
  END_CASE;
  approach(IN := stage = Timing, PT := T#120s);
  proceed := stage = Cleared AND lies_right AND last_clear;
END_FUNCTION_BLOCK

PROGRAM Halt
  VAR_INPUT
    west_TR, p1_TR, main_TR, loop_TR, p1_NWK, p1_RWK, p1_NKEY, p1_RKEY, home_DK, end1_DK, end2_DK : BOOL;
    R1_REQ, R1_CAN, R2_REQ, R2_CAN : BOOL;
  END_VAR
  VAR_OUTPUT p1_NW, p1_RW, home_G, home_R, end1_G, end1_R, end2_G, end2_R : BOOL; END_VAR
  VAR r1, r2 : Route; END_VAR
  r1(request := R1_REQ, cancel := R1_CAN, may_set := r2.stage = Free AND NOT p1_RKEY,
     lies_right := NOT p1_RW AND p1_NWK, berth_clear := west_TR, first_clear := p1_TR, last_clear := main_TR);
  r2(request := R2_REQ, cancel := R2_CAN, may_set := r1.stage = Free AND NOT p1_NKEY,
     lies_right := p1_RW AND p1_RWK, berth_clear := west_TR, first_clear := p1_TR, last_clear := loop_TR);
  IF p1_TR AND r2.stage = Free AND (r1.stage <> Free OR p1_NKEY) THEN
    p1_RW := FALSE;
  ELSIF p1_TR AND r1.stage = Free AND (r2.stage <> Free OR p1_RKEY) THEN
    p1_RW := TRUE;
  END_IF;
  p1_NW := NOT p1_RW;
  home_G := r1.proceed OR r2.proceed;
  home_R := NOT home_G;
  end1_R := TRUE;
  end2_R := TRUE;
END_PROGRAM
