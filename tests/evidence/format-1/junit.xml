<?xml version="1.0" encoding="utf-8"?><testsuites><testsuite id="0" name="Mini" package="testsuite/Mini" tests="2" errors="0" failures="1" hostname="localhost" timestamp="2026-12-21T16:30:29Z" time="0.159308"><testcase name="test 1" time="0.03826" classname="tappet.Mini"><failure type="fail" message="step 1: SR-08(1a), FR-02(1a)"><![CDATA[step 1: SR-08(1a), FR-02(1a)
After: route 1a is requested
Expected: route 1a goes to marked, then allocating, because t13.POS is plus
Observed: route 1a went to locked after 17 ms
Expected: point t13 goes to minus, because route 1a takes its sections and commands its points
Observed: point t13 stayed at plus
Expected: signal mb10 stays at stop, because t13.POS is plus
Observed: signal mb10 went to proceed after 17 ms
Requirement: SR-08 A locked route has its points detected and held in their lies, its protecting signals held at stop, its path reserved, its path and overlap vacant but for a train that is just entering, and its own signal cleared.
]]></failure><system-out><![CDATA[Requirements: FR-01, FR-02, FR-03, FR-04, FR-05, FR-06, FR-07, FR-08, FR-09, FR-10, SR-01, SR-02, SR-03, SR-05, SR-06, SR-07, SR-08, SR-09, SR-10, SR-11, SR-12, RR-02, RR-03, RR-04, RR-05
2026-12-21 16:30:32 UTC: failed (journal line 8)]]></system-out></testcase><testcase name="test 2" time="0.121048" classname="tappet.Mini"><system-out><![CDATA[Requirements: FR-01, FR-04, FR-05, SR-01, SR-02, SR-03, SR-09, SR-12, RR-02, RR-03, RR-04
2026-12-21 16:30:32 UTC: passed (journal line 10)]]></system-out></testcase><system-out><![CDATA[Failed. 2 tests: 1 passed, 1 failed.
Test generation left 111 objectives undecided.
There is no test for 1 requirement of the tester's own list.]]></system-out></testsuite></testsuites>
