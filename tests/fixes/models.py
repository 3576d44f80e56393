"""Small models with one fault each."""

# At a score of exactly 6, neither command fires.
GAP = """dtmc
module player
  score : [0..8];
  done : bool;
  [] !done & score<6 -> 0.5:(score'=score+1) + 0.5:(score'=score+2);
  [] !done & score>6 -> (done'=true); // enough
  [] done -> true;
endmodule
"""
FINISHES = "P>=0.99 [ F done ]"

# Three tries all fail with probability LOSS^3.
RETRY = """dtmc
const double LOSS = 0.25;
const int TRIES = 3;
module sender
  n : [0..TRIES];
  ok : bool;
  [] !ok & n<TRIES -> LOSS:(n'=n+1) + (1-LOSS):(ok'=true);
  [] ok | n=TRIES -> true;
endmodule
"""
RARELY_LOST = "P<=0.01 [ G !ok ]"


def edited(text, fix):
    lines = text.split("\n")
    for edit in fix.edits:
        assert lines[edit.line - 1] == edit.old
        lines[edit.line - 1] = edit.new
    return "\n".join(lines)
