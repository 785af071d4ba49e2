// states FOLDER LOG...   Saves in FOLDER a reader that is part of the way through each log.
#include <filesystem>
#include <fstream>
#include <iterator>

#include "logs/reader.hpp"

int main(int count, char** arguments) {
  using namespace armfast::logs;
  armfast::Runner runner;
  for (int i = 2; i < count; ++i) {
    std::ifstream file(arguments[i], std::ios::binary);
    const std::string log(std::istreambuf_iterator<char>(file), {});
    const size_t half = log.size() / 2;
    LogReader reader(Family::any, kAllViews);
    reader.feed(Text(log).substr(0, half), runner);
    reader.flush(true, runner);
    if (i % 2) reader.drain(runner);
    reader.feed(Text(log).substr(half, half - half / 8), runner);
    std::ofstream(std::filesystem::path(arguments[1]) / std::to_string(i), std::ios::binary)
        << reader.save();
  }
}
