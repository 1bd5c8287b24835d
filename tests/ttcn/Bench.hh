// A Titan test port that plays the device's side from a script on standard input, to try the exported verdicts.
// Each request takes any number of `out NAME VALUE`, and then one of `rest`, `fault`, `stale` and `silence`.
#ifndef Bench_HH
#define Bench_HH

#include <iostream>
#include <string>

#include "Tappet_Halt.hh"

namespace Tappet__Halt {

class Bench : public Bench_BASE {
 public:
  explicit Bench(const char *name = nullptr) : Bench_BASE(name) {}

 protected:
  void user_map(const char *, Map_Params &) override {}
  void user_unmap(const char *, Map_Params &) override {}
  void outgoing_send(const Reset &request) override { answer(request.number()); }
  void outgoing_send(const SetInputs &request) override { answer(request.number()); }

 private:
  void answer(int number) {
    std::string word, name;
    int level;
    while (std::cin >> word && word == "out" && std::cin >> name >> level) {
      Outputs report;
      report.outputs()[0] = Level(name.c_str(), level);
      incoming_message(report);
    }
    if (word == "fault") incoming_message(BenchFault("the link is lost"));
    if (word == "stale") incoming_message(AtRest(number - 1));
    if (word == "rest") incoming_message(AtRest(number));
  }
};

}  // namespace Tappet__Halt

#endif
