"""One small made-up election in each format that has a ballot per line."""

PREFLIB = """# TITLE: Made up
# DATA TYPE: toi
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 6
# NUMBER UNIQUE ORDERS: 3
# ALTERNATIVE NAME 1: "Ana"
# ALTERNATIVE NAME 2: Bo
# ALTERNATIVE NAME 3: Cy
3: 2,1
2: {1, 3},2
1: 3
"""
OLD_PREFLIB = "3\n0,Ana \n1,Bo \n2,Cy \n6,6,3\n3,1,0\n2,{0,2},1\n1,{},2\n"
CATEGORIES = """# DATA TYPE: cat
# ALTERNATIVE NAME 1: Ana
# ALTERNATIVE NAME 2: Bo
# ALTERNATIVE NAME 3: Cy
2: {1,2},{},3
1: {},1,{2,3}
1: 3,{1,2},{}
"""
BLT = '3 1\n3 2 1 0\n2 1=3 2 0\n1 3 0\n0\n"Ana"\n"Bo"\n"Cy"\n"Made up"\n'
BLT_CSV = """3,1,
3,2,1,
2,1,
"Candidate 1","Ana","X",
"Candidate 2","Bo","Y",
"Candidate 3","Cy","Z",
"Made up","""
ABIF = (
    '{title: "Made up"}\n{"ballotcount": 6}\n=A:[Ana]\n# a remark\n=B:[Bo]\n3:B>A # more\n2:A=[Cy]>Bo\n1:Cy\n'
)
MARGIN_IRV = "7, 8, 9\nLAB,GRN,LAB\n-+-+-+-+-\n(8, 7) : 3\n(9,) : 2\n() : 1\n"
RAIRE = "2\nContest,1,2,7,8,winner,8\nContest,5,2,a,b,winner,a\n1,x,8,7\n5,x,a\n1,y\n"
PABULIB = """META
key;value
description;Made up
num_projects;3
num_votes;3
vote_type;approval
PROJECTS
project_id;cost;votes;name
L9/03;10;2;"Trees; benches"
2;20;1;Pond
3;30;0;Wall
VOTES
voter_id;age;vote
v;30;2,L9/03
w;;L9/03
x;41;
"""
