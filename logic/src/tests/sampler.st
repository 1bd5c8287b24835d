(* Each construct that the reader knows. (* Comments nest. *) *)
TYPE
  Stage : (Free, Locked, Used := 5);
  Track : STRUCT clear : BOOL := TRUE; count : USINT; END_STRUCT;
END_TYPE

VAR_GLOBAL CONSTANT LAST : INT := 3; HOLD : TIME := T#1m30s; END_VAR

FUNCTION Clamp : INT
  VAR_INPUT value, most : INT; END_VAR
  IF value > most THEN Clamp := most; RETURN; END_IF;
  Clamp := value;
END_FUNCTION

FUNCTION_BLOCK Route
  VAR_INPUT request, release : BOOL; END_VAR
  VAR_OUTPUT state : Stage; END_VAR
  VAR_IN_OUT uses : INT; END_VAR
  VAR push : R_TRIG; timer : TON; END_VAR
  push(CLK := request);
  timer(IN := state = Used, PT := HOLD);
  CASE state OF
    Free: IF push.Q THEN state := Stage#Locked; uses := uses + 1; END_IF;
    Locked: IF release THEN state := Stage.Used; END_IF;
  ELSE
    IF timer.Q THEN state := Free; END_IF;
  END_CASE;
END_FUNCTION_BLOCK

PROGRAM Sampler
  VAR_INPUT request, release : BOOL; level : INT; END_VAR
  VAR_OUTPUT locked : BOOL; first_busy, clamped, band : INT; END_VAR
  VAR
    lamp AT %QX0.1 : BOOL;
    route : Route; uses, i : INT; state : Stage;
    tracks : ARRAY [1..LAST] OF Track := [(clear := TRUE), (clear := FALSE)];
  END_VAR
  {attribute 'hide'}
  route(request := request, release := release, uses := uses, state => state); // to the end of the line
  locked := state <> Free;
  lamp := locked XOR request & release;
  first_busy := 0;
  FOR i := 1 TO LAST DO
    IF NOT tracks[i].clear THEN first_busy := i; EXIT; END_IF;
  END_FOR;
  clamped := Clamp(level, 16#A);
  CASE level OF 1..3, 7: band := 1; -2: band := 2; ELSE band := 0; END_CASE;
END_PROGRAM
