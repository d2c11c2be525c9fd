# `layercast testbed` plays this by its tags: prepare, then run, and stop if that goes wrong.
# It gives layercast_parts, a folder with a file for each host, layercast_debs and layercast_run.
- name: Run a scenario on a testbed
  hosts: all
  gather_facts: false
  become: true
  vars:
    program: "{{ layercast_program | default('layercast') }}"
    part_file: "{{ layercast_parts }}/{{ inventory_hostname }}"
  tasks:
    - name: Reach the node, and learn by which addresses
      tags: [prepare, run]
      any_errors_fatal: true
      become: false # sudo would hide the variable
      ansible.builtin.raw: echo "$SSH_CONNECTION"
      register: management
      changed_when: false

    - name: Install
      tags: prepare
      any_errors_fatal: true
      when: layercast_debs | length > 0
      block:
        - name: Make a folder for the packages
          ansible.builtin.tempfile:
            state: directory
          register: upload
        - name: Copy the packages
          ansible.builtin.copy:
            src: "{{ item }}"
            dest: "{{ upload.path }}/"
            mode: "0644"
          loop: "{{ layercast_debs }}"
        # Not the apt module, which takes a new build with an old version for installed.
        - name: Install the packages
          ansible.builtin.shell:
            chdir: "{{ upload.path }}"
            cmd: |
              trap 'rm -r {{ upload.path | quote }}' EXIT
              install() {
                apt-get install -qq --no-install-recommends --reinstall --allow-downgrades \
                  -o DPkg::Lock::Timeout=120 -o DPkg::Options::=--force-confold ./*.deb
              }
              install || { apt-get update -qq && install; }
          environment:
            DEBIAN_FRONTEND: noninteractive

    - name: Check that the node can play its part
      tags: prepare
      any_errors_fatal: true
      ansible.builtin.command:
        argv: ["{{ program }}", part, --check, "--management={{ management.stdout | trim }}"]
        stdin: "{{ lookup('file', part_file) | string }}"
      changed_when: false

    # Each of the node's readings lies between two of ours.
    - name: Compare the clocks
      tags: prepare
      become: false
      throttle: 4
      ansible.builtin.raw: echo clocks {{ now().timestamp() }} "$(date +%s.%N)"
      loop: "{{ range(8) | list }}"
      changed_when: false

    - name: Play the part
      tags: run
      ansible.builtin.command:
        argv: ["{{ program }}", part, "--management={{ management.stdout | trim }}"]
        stdin: "{{ lookup('file', part_file) | string }}"

    - name: Stop the part, and put back what it changed
      tags: stop
      ansible.builtin.command:
        argv: ["{{ program }}", part, "--stop={{ layercast_run }}"]
