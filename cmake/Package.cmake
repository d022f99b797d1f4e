# SPDX-License-Identifier: GPL-3.0-or-later
# cpack makes a .deb for the distribution that it runs on, whatever the configured prefix.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-turboeq developers")
set(CPACK_STRIP_FILES ON)
# With DESTDIR, the installation sees the true prefix and picks Python's folder to suit it.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
# Naming the component keeps this out of the manifest that uninstall reads.
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};${PROJECT_NAME};turboeq;/")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "GNU Radio blocks, a numpy library and the turboeq command.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuradio (>= 3.10)")
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
list(TRANSFORM python_dependencies PREPEND python3- OUTPUT_VARIABLE python_packages)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
  "python3 (>= 3.${Python_VERSION_MINOR})" "python3 (<< 3.${next_minor})" ${python_packages})
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
  "${PROJECT_SOURCE_DIR}/cmake/debian/postinst" "${PROJECT_SOURCE_DIR}/cmake/debian/prerm")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

include(CPack)
